"""Economies for other programs. They are written only when asked for by name."""


rule export_economy:
    """Write a simulation's table as a tidy folder, or with its stressors as a system that pymrio loads."""
    input:
        economy=result("economy/{simulation}.nc"),
        emissions=result("emissions/{simulation}.nc") if study.stressors else [],
    output:
        folder=directory(result("export/{layout,tidy|pymrio}/{simulation}")),
    params:
        code=script_hash("export_economy"),
    log:
        log_of("export_economy/{layout}/{simulation}"),
    benchmark:
        benchmark_of("export_economy/{layout}/{simulation}")
    threads: 1
    resources:
        mem_mb=2000,
        runtime=20,
    conda:
        "../../envs/core.yaml"
    script:
        "../../scripts/export_economy.py"
