util_sources = files(
  'quantity.c',
  'setting_list.c',
  'settings.c',
  'sorted.c',
  'span.c',
  'suggest.c',
  'text.c',
)
