scenario_sources = files(
  'arguments.c',
  'dot_patterns.c',
  'expectations.c',
  'file_statements.c',
  'files.c',
  'firmware_statements.c',
  'validate.c',
  'lexer.c',
  'parser.c',
  'runner.c',
  'screen_expectations.c',
  'snapshot.c',
  'statements.c',
)

libscenario = static_library('scenario', scenario_sources, c_args: tool_args, dependencies: platform_dep)
scenario_dep = declare_dependency(link_with: libscenario, dependencies: platform_dep)
