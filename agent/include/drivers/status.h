/* What every function of a driver takes and gives. */
#ifndef PIDEV_DRIVERS_STATUS_H
#define PIDEV_DRIVERS_STATUS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum pidev_status {
  PIDEV_OK,
  PIDEV_FAILED,
  PIDEV_CANCELLED,
  PIDEV_NOT_SUPPORTED,
  PIDEV_BAD_REQUEST,
  PIDEV_NOT_OPEN,
  PIDEV_POLL_TIMEOUT,
  PIDEV_POLL_FAILED,
  PIDEV_NACK,
};

/* Returns from the calling function with the status of a step that fails. */
#define PIDEV_TRY(step)                              \
  do {                                               \
    enum pidev_status step_status = (step);          \
    if (step_status != PIDEV_OK) return step_status; \
  } while (0)

struct pidev_device;
typedef const struct pidev_device *pidev_handle;

#endif
