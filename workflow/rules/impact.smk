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


IMPACT_CHANGES = chapter("impact", "{scenario}", study.compared)


rule plot_impact:
    """Set the simulations' emissions side by side, or map what one does to the air."""
    input:
        geography=result("geography/geography.nc"),
        table=result("impact/emissions.csv"),
    output:
        *figure("Impact", "impact_emissions"),
        chapter=chapter("impact"),
    params:
        said={"emits": BASELINE in study.emissions, "health": study.health is not None},
        settings=settings([study.geography, study.air]),
        **drawn("plot_impact"),
    log:
        log_of("plot_impact"),
    benchmark:
        benchmark_of("plot_impact")
    threads: 1
    resources:
        mem_mb=1500,
        runtime=20,
    conda:
        "../../envs/figures.yaml"
    script:
        "../../scripts/plot_impact.py"


use rule plot_impact as plot_impact_change with:
    input:
        maps=[result("geography/geography.nc"), result("geography/regions.geojson")],
        emissions=[result(f"emissions/{name}.nc") for name in (BASELINE, "{scenario}")],
        effects=result("air/effects/{scenario}.nc"),
    output:
        *figure("Impact", "impact_map", "{scenario}"),
        chapter=IMPACT_CHANGES,
    log:
        log_of("plot_impact_change/{scenario}"),
    benchmark:
        benchmark_of("plot_impact_change/{scenario}")
