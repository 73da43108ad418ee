from leeward.files.results import write_csv
from leeward.pvar.analysis import analyse
from leeward.pvar.load import load_samples
from leeward.pvar.settings import PvarSettings
from leeward.study.job import job

with job(snakemake.log[0]):
    settings = PvarSettings.model_validate(snakemake.params.settings)
    samples = load_samples(settings)
    tables = analyse(samples.panels, settings, snakemake.params.seed) | {"members": samples.members}
    for name, path in snakemake.output.items():
        write_csv(tables[name], path)
