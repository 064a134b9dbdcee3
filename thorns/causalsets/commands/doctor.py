"""What `blackthorn doctor` says about the kernels."""

from collections.abc import Iterator

VECTOR_SETS = {"avx512bw": "AVX-512", "avx2": "AVX2", "sve": "SVE", "neon": "NEON", "sse2": "SSE2"}


def findings() -> Iterator[tuple[str, str, str]]:
    from llvmlite import binding

    from causalsets.kernels.compiled import CONFIG, cache_root
    from causalsets.kernels.seals import broken_seals

    features = binding.get_host_cpu_features()
    best = next((name for feature, name in VECTOR_SETS.items() if features.get(feature)), "none")
    forced = f"NUMBA_CPU_NAME={CONFIG.CPU_NAME} overrides the CPU, which slows the kernels. Unset it." * bool(
        CONFIG.CPU_NAME
    )
    yield "Vector instructions", f"{best} ({binding.get_host_cpu_name()})", forced
    root = cache_root()
    broken = len(broken_seals(root)) if root else 0
    yield (
        "Compiled kernels",
        f"kept in {root}" + f"; {broken} are damaged, and are compiled again when needed" * bool(broken)
        if root
        else "not kept",
        "" if root else "Set NUMBA_CACHE_DIR to a writable folder.",
    )
