/* The name of <avr/pgmspace.h> on boards that are not AVRs. */
#include <avr/pgmspace.h>
