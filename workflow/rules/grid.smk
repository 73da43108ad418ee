"""Regions and people on the grid."""

# In a study with no `stressors` section, the analysis that makes the inventory also says where it is emitted.
SUPPLIED = [] if study.stressors or study.emissions else [result("emissions/points.csv"), result("geography/people.csv")]
NAMING = [] if study.emissions else result("emissions/baseline.nc")

TABLES += [result("geography/population.csv")]
TABLES += [result(f"grid/{name}.nc") for name in study.simulations]


rule build_geography:
    """Lay the grid over the regions, and place their people on it. It need not wait for a table to be built."""
    input:
        regions=stage_files("economy") if study.stressors and CONSTRUCTED else NAMING,
        supplied=SUPPLIED,
        files=files_of(study.geography),
    output:
        geography=result("geography/geography.nc"),
        outlines=result("geography/regions.geojson"),
        population=result("geography/population.csv"),
    params:
        **stage("geography"),
    log:
        log_of("build_geography"),
    benchmark:
        benchmark_of("build_geography")
    threads: 1
    priority: AHEAD
    resources:
        mem_mb=2000,
        runtime=20,
    conda:
        "../../envs/geo.yaml"
    script:
        "../../scripts/build_geography.py"
