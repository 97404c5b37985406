options_dependencies = [capture_dep, render_dep]
liboptions = static_library(
  'options',
  'help.c',
  'options.c',
  'output_paths.c',
  c_args: tool_args,
  dependencies: options_dependencies,
)
options_dep = declare_dependency(link_with: liboptions, dependencies: options_dependencies)
