"""Each simulation's regional emissions by cell and month."""

COMPARISON = [result("grid/comparison.csv")] if study.grid.reference else []

TABLES += [result("geography/allocation.csv"), *COMPARISON]


rule allocate_emissions:
    """Work out the share of each region's emissions in each cell and month, from proxies or a reference inventory."""
    input:
        geography=rules.build_geography.output.geography,
        emissions=result("emissions/baseline.nc"),
        supplied=SUPPLIED,
        files=files_of(study.grid, study.geography),
    output:
        allocation=result("geography/allocation.nc"),
        basis=result("geography/allocation.csv"),
        comparison=COMPARISON,
    params:
        **stage("allocation"),
    log:
        log_of("allocate_emissions"),
    benchmark:
        benchmark_of("allocate_emissions")
    threads: 1
    priority: AHEAD
    resources:
        mem_mb=2000,
        runtime=30,
    conda:
        "../../envs/geo.yaml"
    script:
        "../../scripts/allocate_emissions.py"


rule grid_emissions:
    """Spread one simulation's emissions over cells and months, and check that their mass is kept."""
    input:
        allocation=rules.allocate_emissions.output.allocation,
        emissions=result("emissions/{simulation}.nc"),
    output:
        grid=result("grid/{simulation}.nc"),
    params:
        code=subject_hash("grid"),
    log:
        log_of("grid_emissions/{simulation}"),
    benchmark:
        benchmark_of("grid_emissions/{simulation}")
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        "../../envs/core.yaml"
    script:
        "../../scripts/grid_emissions.py"


rule plot_grid:
    """Draw where and when the baseline emits, and set it beside the reference inventory."""
    input:
        grid=result("grid/baseline.nc"),
        geography=rules.build_geography.output.geography,
        outlines=rules.build_geography.output.outlines,
        basis=rules.allocate_emissions.output.basis,
        comparison=COMPARISON,
    output:
        *figure("Emissions", "gridded_emissions"),
        *figure("Emissions", "monthly_emissions"),
        *(figure("Emissions", "inventory_comparison") if COMPARISON else []),
        chapter=chapter("grid"),
    params:
        boundaries=study.geography.boundaries.format,
        profiles=study.grid.profiles and study.grid.profiles.format,
        **drawn("plot_grid"),
    log:
        log_of("plot_grid"),
    benchmark:
        benchmark_of("plot_grid")
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        "../../envs/figures.yaml"
    script:
        "../../scripts/plot_grid.py"
