from .compiling import can_cache as can_cache, compile_kernels as compile_kernels
