platform_dependencies = [internal_dep, threads, zlib]
libplatform = static_library(
  'platform',
  'error.c',
  'input.c',
  'memory.c',
  'output.c',
  'progress.c',
  'stream.c',
  'terminal.c',
  c_args: tool_args,
  dependencies: platform_dependencies,
)
platform_dep = declare_dependency(link_with: libplatform, dependencies: platform_dependencies)
