"""Emissions that come in their places, with no economy."""

TABLES += [result("impact/emissions.csv"), *expand(result("air/{name}.nc"), name=study.simulations)]


rule place_emissions:
    """Add up one simulation's points and gridded files, by cell and month."""
    input:
        geography=result("geography/geography.nc"),
        files=stage_files("placed"),
    output:
        grid=result("grid/{simulation}.nc"),
        emissions=result("emissions/{simulation}.nc"),
    params:
        **stage("placed"),
    log:
        log_of("place_emissions/{simulation}"),
    benchmark:
        benchmark_of("place_emissions/{simulation}")
    threads: 1
    priority: AHEAD
    resources:
        mem_mb=4000,
        runtime=60,
    conda:
        "../../envs/geo.yaml"
    script:
        "../../scripts/place_emissions.py"


rule allocate_baseline:
    """Give the baseline's cells and months as shares of regional totals."""
    input:
        geography=result("geography/geography.nc"),
        grid=result("grid/baseline.nc"),
    output:
        allocation=result("geography/allocation.nc"),
    params:
        **stage("allocation"),
    log:
        log_of("allocate_baseline"),
    benchmark:
        benchmark_of("allocate_baseline")
    threads: 1
    priority: AHEAD
    resources:
        mem_mb=3000,
        runtime=60,
    conda:
        "../../envs/geo.yaml"
    script:
        "../../scripts/allocate_baseline.py"


rule gather_emissions:
    """Tabulate what each simulation has on the grid."""
    input:
        emissions=expand(result("emissions/{name}.nc"), name=study.simulations),
    output:
        table=result("impact/emissions.csv"),
    params:
        code=script_hash("gather_emissions"),
    log:
        log_of("gather_emissions"),
    benchmark:
        benchmark_of("gather_emissions")
    threads: 1
    resources:
        mem_mb=500,
        runtime=20,
    conda:
        "../../envs/core.yaml"
    script:
        "../../scripts/gather_emissions.py"
