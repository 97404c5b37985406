explanations = custom_target(
  'explanations',
  input: ['explanations.py', '../../docs/rules.md'],
  output: 'explanations.c',
  command: [python, '@INPUT@', '@OUTPUT@'],
)

lcdemu_program = executable(
  'lcdemu',
  'catalogue.c',
  'diff.c',
  'explain.c',
  'firmware.c',
  'firmware_build.c',
  'firmware_sketch.c',
  'firmware_type.c',
  'main.c',
  'replay.c',
  'run.c',
  'view.c',
  explanations,
  c_args: tool_args + '-DPYTHON_SOURCE_DIRECTORY="@0@"'.format(meson.project_source_root() / 'emu/firmware/sdk/python'),
  dependencies: program_dep,
  install: true,
)
