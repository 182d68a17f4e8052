/*
 * I3C on GAP9, on pi_i3c_*. That API has one plain read or write at a time: no repeated start, no
 * common command codes and no in-band interrupts. So this driver states no features.
 */
#include <string.h>

#include "port.h"

static uint32_t max_baudrate;

static enum pidev_status open_i3c(pidev_handle device, uint32_t *features) {
  (void)device;
  *features = 0;
  max_baudrate = 0;
  return PIDEV_OK;
}

static enum pidev_status set_baudrate(pidev_handle device, uint32_t baudrate) {
  (void)device;
  max_baudrate = baudrate;
  return PIDEV_OK;
}

/* A PMSIS handle stands for one address. */
static enum pidev_status open_target(pidev_handle device, struct pi_device *target,
                                     uint8_t address) {
  static pi_i3c_conf_t conf;
  pi_i3c_conf_init(&conf);
  conf.itf = (uint8_t)device->itf;
  if (max_baudrate > 0) conf.max_baudrate = max_baudrate;
  pi_i3c_conf_set_slave_addr(&conf, (uint16_t)(address << PIDEV_I3C_ADDRESS_SHIFT));
  pi_open_from_conf(target, &conf);
  return check_opened(pi_i3c_open(target));
}

static enum pidev_status transfer(pidev_handle device, struct pidev_i3c_message *message,
                                  uint32_t count) {
  (void)count;
  if (message->direction == PIDEV_I3C_READ_ANNOUNCED || message->size == 0 ||
      message->size > TRANSFER_BYTES) {
    return refuse("PMSIS needs the length of a message in advance: 1 to 4096 bytes.", NULL);
  }
  struct pi_device target;
  PIDEV_TRY(open_target(device, &target, message->address));
  uint8_t *buffer = (uint8_t *)pidev_transfer_buffer;
  int32_t result;
  if (message->direction == PIDEV_I3C_WRITE) {
    memcpy(buffer, message->data, message->size);
    result = pi_i3c_write(&target, buffer, (int32_t)message->size);
  } else {
    result = pi_i3c_read(&target, buffer, (int32_t)message->size);
    memcpy(message->into, buffer, message->size);
  }
  pi_i3c_close(&target);

  /* The only failure that the API names is PI_ERR_I3C_NACK, which the public SDK never defines. */
  if (result == PI_OK) return PIDEV_OK;
  uint32_t refused = PIDEV_NACK_VALUE(message->address, 1);
  return pidev_fail(PIDEV_NACK, (struct pidev_failure){.value = refused});
}

const struct pidev_i3c_driver pidev_gap_i3c_driver = {
  .open = open_i3c,
  .set_baudrate = set_baudrate,
  .transfer = transfer,
};
