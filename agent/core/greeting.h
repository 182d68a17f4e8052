/* "The greeting" in docs/protocol.md. */
#ifndef PIDEV_GREETING_H
#define PIDEV_GREETING_H

#include "frames.h"
#include "pidev_agent.h"

/* Answers `hello`. Each record passes through `scratch`, so the whole may be longer than that. */
void pidev_greet(const struct frame *hello, const struct pidev_board *board, struct writer scratch);

#endif
