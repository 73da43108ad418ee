"""A response surface: the runs of its design, and the polynomials fitted to them."""


if not OUTSIDE_PROGRAM:

    rule run_design:
        """Do every run of the design, with a model that is set up once for them all."""
        input:
            surroundings=SURROUNDINGS,
            background=BACKGROUND,
            files=stage_files("design"),
        output:
            runs=TARGETS["run_air"],
        params:
            **stage("design"),
        log:
            log_of("run_design"),
        benchmark:
            benchmark_of("run_design")
        threads: 1
        resources:
            mem_mb=2500,
            runtime=120,
        conda:
            "../../envs/geo.yaml"
        script:
            "../../scripts/run_design.py"


rule grid_design:
    """Scale the baseline's emissions by the ratios of one run of the design, for an outside model."""
    input:
        allocation=result("geography/allocation.nc"),
        emissions=result("emissions/baseline.nc"),
    output:
        grid=result("grid/{run}.nc"),
    params:
        settings=air.surface.model_dump(include={"groups", "pollutants", "range"}),
        seed=study.seed,
        code=script_hash("grid_design"),
    log:
        log_of("grid_design/{run}"),
    benchmark:
        benchmark_of("grid_design/{run}")
    threads: 1
    resources:
        mem_mb=1500,
        runtime=20,
    conda:
        "../../envs/core.yaml"
    script:
        "../../scripts/grid_design.py"


rule fit_surface:
    """Fit the polynomials in each cell, and measure their error on the runs left out."""
    input:
        surroundings=SURROUNDINGS,
        runs=[result(f"air/modelled/{name}.nc") for name in RUNS],
    output:
        surface=SURFACE,
        design=result("air/response_surface/design.csv"),
        validation=result("air/response_surface/validation.csv"),
    params:
        **stage("design"),
    log:
        log_of("fit_surface"),
    benchmark:
        benchmark_of("fit_surface")
    threads: 1
    resources:
        mem_mb=3000,
        runtime=20,
    conda:
        "../../envs/geo.yaml"
    script:
        "../../scripts/fit_surface.py"
