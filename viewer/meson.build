freetype = dependency('freetype2', required: features['viewer'], include_type: 'system', disabler: true)
font_path = get_option('viewer_font')
if not import('fs').is_file(font_path)
  if features['viewer'].enabled()
    error('the font @0@ does not exist; install fonts-dejavu-core, or set -Dviewer_font'.format(font_path))
  endif
  freetype = disabler()
endif

# Everything except the window, so that it can be tested without SDL.
libview = static_library(
  'view',
  'actions.c',
  'input.c',
  'navigation.c',
  'prompt.c',
  'render_actions.c',
  'model/bus_decoder.c',
  'model/channels.c',
  'model/document.c',
  'model/expectations.c',
  'model/findings.c',
  'model/firmware.c',
  'model/history.c',
  'model/loader.c',
  'model/repaired_display.c',
  'model/player.c',
  'model/recording.c',
  'model/screens.c',
  'model/search.c',
  'model/text_field.c',
  'model/transport.c',
  'model/waveform.c',
  'panes/findings.c',
  'panes/glass.c',
  'panes/header.c',
  'panes/help.c',
  'panes/keypad.c',
  'panes/lanes.c',
  'panes/layout.c',
  'panes/log.c',
  'panes/measurements.c',
  'panes/memory.c',
  'panes/panes.c',
  'panes/pins.c',
  'panes/serial.c',
  'panes/status.c',
  'panes/timeline.c',
  'style.c',
  'typeface.c',
  'view.c',
  c_args: tool_args + ['-DLCDEMU_FONT_PATH="@0@"'.format(font_path)],
  dependencies: [program_dep, freetype],
)
view_dep = declare_dependency(
  link_with: libview,
  include_directories: include_directories('.'),
  dependencies: program_dep,
)

sdl = dependency('sdl2', version: '>=2.0.10', required: features['viewer'], include_type: 'system')
if not freetype.found()
  sdl = dependency('', required: false)
endif
if sdl.found()
  viewer_program = executable(
    'lcdemu-view',
    'main.c',
    'window.c',
    c_args: tool_args,
    dependencies: [view_dep, sdl],
    install: true,
  )
  install_data('lcdemu-view.desktop', install_dir: get_option('datadir') / 'applications')
  install_data('lcdemu-view.svg', install_dir: get_option('datadir') / 'icons/hicolor/scalable/apps')
endif
