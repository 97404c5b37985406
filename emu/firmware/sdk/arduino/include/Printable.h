/* The class Printable is declared in Print.h. */
#include <Print.h>
