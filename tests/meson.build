test_args = c23_args
test_dep = declare_dependency(
  link_with: static_library('test_main', 'support/test.c', c_args: test_args, dependencies: [cmocka, lcdemu_dep]),
  include_directories: ['support', public_includes],
  dependencies: cmocka,
)
if have_tools
  program_environment = {
    'LCDEMU': lcdemu_program.full_path(),
    'PYTHONDONTWRITEBYTECODE': '1',
    'PYTHONPATH': meson.current_source_dir() / 'support',
  }
endif

subdir('core')
subdir('util')
subdir('diagnosis')
subdir('host')
subdir('package')
if have_tools
  subdir('capture')
  subdir('wiring')
  subdir('scenario')
  subdir('render')
  subdir('cli')
  subdir('viewer')
  subdir('firmware')
  subdir('bench')
  if get_option('fuzz')
    subdir('fuzz')
  endif
endif
