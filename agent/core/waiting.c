#include "waiting.h"

enum { WORKING_INTERVAL_US = 250000, LONGEST_REST_US = 50000 };

static const struct pidev_platform *platform;
static const struct frame *current_request;
static struct countdown until_working;

void pidev_waiting_start(const struct pidev_platform *given) {
  platform = given;
}

struct countdown pidev_countdown(uint32_t microseconds) {
  return (struct countdown){microseconds, platform->now_us()};
}

uint32_t pidev_time_left_us(struct countdown *countdown) {
  uint32_t now_us = platform->now_us();
  countdown->left_us -= smaller(countdown->left_us, now_us - countdown->checked_at_us);
  countdown->checked_at_us = now_us;
  return countdown->left_us;
}

void pidev_work_on(const struct frame *request) {
  current_request = request;
  until_working = pidev_countdown(WORKING_INTERVAL_US);
}

void pidev_keep_alive(void) {
  if (!current_request || pidev_time_left_us(&until_working) > 0) return;
  pidev_answer(current_request, FRAME_WORKING, NULL, 0);
  until_working = pidev_countdown(WORKING_INTERVAL_US);
}

void pidev_pause(uint32_t microseconds) {
  struct countdown pause = pidev_countdown(microseconds);
  do {
    if (pause.left_us > 0) platform->rest_us(smaller(pause.left_us, LONGEST_REST_US));
    pidev_keep_alive();
  } while (pidev_time_left_us(&pause) > 0);
}
