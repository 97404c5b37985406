/* Included in each test program. To handle IRQ n, a program defines IRQn_Handler(), as in IRQ28_Handler(). */
#ifndef PROBE_H
#define PROBE_H

#include <stdbool.h>
#include <stdint.h>

/* NOLINTNEXTLINE(performance-no-int-to-ptr): a register has a fixed address */
#define REGISTER(address) (*(volatile uint32_t *)(address))
#define NOINLINE __attribute__((noipa))
#define ASM(text) __asm__ volatile(".syntax unified\n" text ::: "memory")

#define SYST_CSR REGISTER(0xE000E010)
#define SYST_RVR REGISTER(0xE000E014)
#define SYST_CVR REGISTER(0xE000E018)
#define NVIC_ISER(word) REGISTER(0xE000E100 + 4 * (word))
#define NVIC_ICER(word) REGISTER(0xE000E180 + 4 * (word))
#define NVIC_ISPR(word) REGISTER(0xE000E200 + 4 * (word))
#define NVIC_ICPR(word) REGISTER(0xE000E280 + 4 * (word))
#define NVIC_IPR(word) REGISTER(0xE000E400 + 4 * (word))
#define SCB_ICSR REGISTER(0xE000ED04)
#define SCB_VTOR REGISTER(0xE000ED08)
#define SCB_AIRCR REGISTER(0xE000ED0C)
#define SCB_SCR REGISTER(0xE000ED10)
#define SCB_SHPR3 REGISTER(0xE000ED20)
#define SCB_CPACR REGISTER(0xE000ED88)
#define DEMCR REGISTER(0xE000EDFC)
#define DWT_CTRL REGISTER(0xE0001000)
#define DWT_CYCCNT REGISTER(0xE0001004)

/* Sets up USART1, on PA9, at a sixteenth of its clock. */
void init_serial(void);
/* Prints `number` in decimal and a space, and waits until they have been sent. */
void print_number(uint32_t number);

#endif
