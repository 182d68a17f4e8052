/*
 * What a port provides for each kind of device. These rules hold for every driver:
 *
 * - A function that is NULL is answered with PIDEV_NOT_SUPPORTED, unless it is marked optional,
 *   in which case it succeeds.
 * - `open` sends nothing to the chip. It fills in a structure that comes zeroed. Nothing else is
 *   called unless it succeeded, and `close` follows, also when the host has gone.
 * - The core has checked the arguments against the protocol and against what `open` stated.
 * - No function waits for the outside world: a received byte, a frame, an interrupt.
 * - Data buffers are static memory, so that DMA reaches them, and have any alignment. They are the
 *   driver's only until it returns.
 */
#ifndef PIDEV_DRIVERS_H
#define PIDEV_DRIVERS_H

#include "drivers/cpi.h"
#include "drivers/i3c.h"
#include "drivers/memory.h"
#include "drivers/mtd.h"
#include "drivers/uart.h"

#endif
