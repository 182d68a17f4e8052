/* Hart 0 clears .bss and runs main. The other harts, and any trap, end in `park`. */
  .section .text.start, "ax"
  .globl _start
_start:
  csrci mstatus, 8 /* MIE: interrupts only wake from wfi, and never trap. */
  la t0, park
  csrw mtvec, t0
  csrr t0, mhartid
  bnez t0, park

  la sp, __stack_top
  la t0, __bss_start
  la t1, __bss_end
clear:
  sw zero, 0(t0)
  addi t0, t0, 4
  bltu t0, t1, clear
  call main

  .balign 4
park:
  csrw mie, zero
  wfi
  j park
