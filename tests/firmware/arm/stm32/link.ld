/* A memory layout that fits every STM32. The probes have no initialized data. */
ENTRY(start_probe)
SECTIONS
{
    .text 0x08000000 : { KEEP(*(.vectors)) *(.text*) *(.rodata*) }
    .bss 0x20000000 : { *(.bss*) *(COMMON) }
}
