ipc_dependencies = [engine_dep]
libipc = static_library(
  'ipc',
  'viewer_ipc.c',
  c_args: tool_args,
  dependencies: ipc_dependencies,
)
ipc_dep = declare_dependency(link_with: libipc, dependencies: ipc_dependencies)
