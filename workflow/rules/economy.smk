"""The baseline MRIO table."""

from leeward.economy.settings import SINGLE_REGION

TABLES.append(result("economy/baseline.nc"))


if study.economy.format in SINGLE_REGION:

    rule construct_economy:
        """Link single-region tables by estimated trade, and calibrate them to the national table."""
        input:
            files=files_of(study.economy),
            sectors=bundled("concordances/china_2007_sectors.csv"),
        output:
            economy=result("economy/baseline.nc"),
            repairs=result("economy/repairs.csv"),
            outputs=result("economy/output.csv"),
        params:
            settings=settings(study.economy),
            code=code_hash("construct_economy"),
        log:
            log_of("construct_economy"),
        benchmark:
            benchmark_of("construct_economy")
        threads: 1
        resources:
            mem_mb=2000,
            runtime=20,
        conda:
            "../../envs/core.yaml"
        script:
            "../../scripts/construct_economy.py"

else:

    rule read_economy:
        """Read a ready-made MRIO table."""
        input:
            files=files_of(study.economy),
            sectors=sorted(bundled("concordances").glob("*[0-9]_sectors.csv")) if study.economy.format == "ceads" else [],
        output:
            economy=result("economy/baseline.nc"),
        params:
            settings=settings(study.economy),
            code=code_hash("read_economy"),
        log:
            log_of("read_economy"),
        benchmark:
            benchmark_of("read_economy")
        threads: 1
        resources:
            mem_mb=4000,
            runtime=20,
        conda:
            "../../envs/core.yaml"
        script:
            "../../scripts/read_economy.py"
