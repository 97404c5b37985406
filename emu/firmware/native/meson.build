pc_includes = include_directories('include')
exports = meson.current_source_dir() / 'exports.map'

# Firmware may define names such as `connect` or `serial_add`, so exports.map hides ours.
libpc = shared_library(
  'lcdemu-pc',
  'buses.c',
  'imports.c',
  'machine.c',
  'posix_io.c',
  'posix_time.c',
  'process.c',
  'python.c',
  'setup.c',
  'signals.c',
  'stack.c',
  'start.c',
  'unit_test.c',
  c_args: tool_args + ['-D_GNU_SOURCE', '-DLCDEMU_BUILDING_PC', '-fno-semantic-interposition'],
  include_directories: pc_includes,
  dependencies: [firmware_dep, cc.find_library('dl', required: false)],
  link_whole: liblcdemu,
  # imports.c writes to the GOT, which `-z now` would make read-only.
  link_args: ['-Wl,--version-script=' + exports, '-Wl,-Bsymbolic-functions', '-Wl,-z,lazy'],
  link_depends: exports,
  override_options: 'b_lundef=false',
  install: is_top_level,
)
block_hook = files('block_hook.c')
# Each basic block calls block_hook.c. Tail calls would remove frames from backtraces.
pc_compile_args = [hide_private, '-fsanitize-coverage=trace-pc', '-fno-optimize-sibling-calls']
pc_dep = declare_dependency(
  link_with: libpc,
  include_directories: [public_includes, pc_includes],
  dependencies: libm,
)
if is_top_level
  install_headers('include/lcdemu/board.h', subdir: 'lcdemu')
endif
