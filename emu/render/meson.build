# Fused multiply-add would make the rendered pixels depend on the compiler.
librender = static_library(
  'render',
  'pcb.c',
  'canvas.c',
  'pixel_response.c',
  'font.c',
  'geometry.c',
  'glass.c',
  'profile.c',
  c_args: tool_args + cc.get_supported_arguments('-ffp-contract=off'),
  dependencies: [platform_dep, libm],
)
render_dep = declare_dependency(link_with: librender, dependencies: [platform_dep, libm])
