font_tables = custom_target(
  'font_tables',
  input: [
    'compile.py',
    'english-japanese.font',
    'english-russian.font',
    'hitachi-european.font',
    'hitachi-japanese.font',
    'oled-english-japanese.font',
    'oled-english-russian.font',
    'oled-western-european-1.font',
    'western-european-2.font',
  ],
  output: 'font_tables.c',
  command: [python, '@INPUT@', '@OUTPUT@'],
)
