/* `camera`: while it is started, every queued buffer is at once full of 0, 1, 2 and so on. */
#include <string.h>

#include "drivers.h"

enum { BUFFERS = 2, BUFFER_BYTES = 64, FRAME = 7 };

static struct {
  bool is_started;
  uint32_t sizes[BUFFERS];
  uint32_t queued;
  uint32_t full;
} camera;

static enum pidev_status open_camera(pidev_handle device, struct pidev_cpi_info *info) {
  (void)device;
  info->buffers = BUFFERS;
  info->buffer_bytes = BUFFER_BYTES;
  info->sensor = (struct pidev_sensor){4, 2, 30000, "gray"};
  return PIDEV_OK;
}

static enum pidev_status start(pidev_handle device) {
  (void)device;
  camera.is_started = true;
  camera.full = camera.queued;
  return PIDEV_OK;
}

static enum pidev_status stop(pidev_handle device) {
  (void)device;
  camera.is_started = false;
  return PIDEV_OK;
}

static enum pidev_status queue(pidev_handle device, uint32_t size) {
  (void)device;
  camera.sizes[camera.queued++] = size;
  if (camera.is_started) camera.full = camera.queued;
  return PIDEV_OK;
}

static enum pidev_status oldest(pidev_handle device, struct pidev_capture *capture) {
  static uint8_t pixels[BUFFER_BYTES];
  (void)device;
  if (camera.full == 0) return PIDEV_OK;
  for (size_t i = 0; i < sizeof pixels; i++) pixels[i] = (uint8_t)i;
  *capture = (struct pidev_capture){
    .data = pixels,
    .size = camera.sizes[0],
    .whole = true,
    .has_frame = true,
    .frame = FRAME,
    .time_us = (UINT64_C(1) << 32) + 5,
  };
  return PIDEV_OK;
}

static enum pidev_status release(pidev_handle device) {
  (void)device;
  camera.full--;
  camera.queued--;
  memmove(camera.sizes, camera.sizes + 1, camera.queued * sizeof *camera.sizes);
  return PIDEV_OK;
}

static enum pidev_status cancel(pidev_handle device) {
  (void)device;
  camera.full = camera.queued = 0;
  return PIDEV_OK;
}

const struct pidev_cpi_driver camera_driver = {
  .open = open_camera,
  .start = start,
  .stop = stop,
  .queue = queue,
  .oldest = oldest,
  .release = release,
  .cancel = cancel,
};
