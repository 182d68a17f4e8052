/* Everything lives in the first megabyte of DRAM, where QEMU or a debugger puts it. */
ENTRY(_start)

MEMORY { dram : ORIGIN = 0x80000000, LENGTH = 1M }

SECTIONS {
  .text : { KEEP(*(.text.start)) *(.text .text.*) } > dram
  .rodata : { *(.rodata .rodata.* .srodata .srodata.*) } > dram

  /* An emulator retranslates code whenever its page is written. */
  .data : ALIGN(4K) { *(.data .data.* .sdata .sdata.*) } > dram
  .bss : ALIGN(4K) {
    __bss_start = .;
    *(.sbss .sbss.* .bss .bss.* COMMON)
    . = ALIGN(4);
    __bss_end = .;
  } > dram
  .stack (NOLOAD) : ALIGN(16) {
    . += 8K;
    __stack_top = .;
  } > dram
}
