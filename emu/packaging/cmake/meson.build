# For CMake's find_package(lcdemu).
settings = configuration_data({
  'LIBDIR': get_option('prefix') / get_option('libdir'),
  'INCLUDEDIR': get_option('prefix') / get_option('includedir'),
})
targets = []
foreach sdk, adapter : adapters
  targets += 'lcdemu_add_sdk(@0@ @1@)'.format(sdk, ' '.join(pc_compile_args + adapter.get('compile_args', [])))
endforeach
settings.set('SDKS', '\n  '.join(targets))
settings.set('SDK_LINK_ARG', get_variable('sdk_link_arg', ''))
settings.set('LIBRARY_ARGS', hide_private)
configure_file(
  input: 'lcdemu-config.cmake.in',
  output: 'lcdemu-config.cmake',
  configuration: settings,
  install_dir: get_option('libdir') / 'cmake' / 'lcdemu',
)
