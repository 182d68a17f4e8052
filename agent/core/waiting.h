/* Time: pauses, deadlines, and the WORKING frames that tell the host that the agent is alive. */
#ifndef PIDEV_WAITING_H
#define PIDEV_WAITING_H

#include "frames.h"
#include "pidev_agent.h"

void pidev_waiting_start(const struct pidev_platform *platform);

/* Until the next call, `pidev_keep_alive` answers this frame. NULL silences it. */
void pidev_work_on(const struct frame *request);

/* Counts down, so that it can span a wrap of the clock. */
struct countdown {
  uint32_t left_us;
  uint32_t checked_at_us;
};

struct countdown pidev_countdown(uint32_t microseconds);
uint32_t pidev_time_left_us(struct countdown *countdown);

void pidev_pause(uint32_t microseconds);

#endif
