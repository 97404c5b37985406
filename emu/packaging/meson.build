amalgamation = custom_target(
  'amalgamate',
  input: [library_sources, font_tables],
  output: ['lcdemu.h', 'lcdemu.c'],
  depfile: 'lcdemu.d',
  command: [
    python,
    files('amalgamate.py'),
    meson.project_version(),
    meson.project_source_root() / 'emu',
    '@DEPFILE@',
    '@OUTPUT@',
    '@INPUT@',
  ],
  install: true,
  install_dir: get_option('datadir') / 'lcdemu',
)
alias_target('amalgamation', amalgamation)

install_data('systemverilog/lcdemu_display.sv', 'systemverilog/lcdemu_dpi.c', install_dir: get_option('datadir') / 'lcdemu')
