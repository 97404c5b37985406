report_dependencies = [engine_dep, libpng, giflib, jansson]
libreport = static_library(
  'report',
  'charts.c',
  'diff_report.c',
  'dot_matrix_image.c',
  'gif_writer.c',
  'json.c',
  'junit.c',
  'log.c',
  'png_writer.c',
  'report.c',
  'screen_list.c',
  'text.c',
  c_args: tool_args,
  dependencies: report_dependencies,
)
report_dep = declare_dependency(link_with: libreport, dependencies: report_dependencies)
