engine_dependencies = [options_dep, scenario_dep, wiring_dep]
libengine = static_library(
  'engine',
  'corners.c',
  'diff.c',
  'engine.c',
  'expect.c',
  'margins.c',
  'screen_tracker.c',
  'test_result.c',
  'sources/capture.c',
  'sources/capture_findings.c',
  'sources/capture_setup.c',
  'sources/scenario.c',
  'sources/source.c',
  c_args: tool_args,
  dependencies: engine_dependencies,
)
engine_dep = declare_dependency(link_with: libengine, dependencies: engine_dependencies)
