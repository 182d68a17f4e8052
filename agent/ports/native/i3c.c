/* `i3c`: a controller with every feature, and one target. */
#include <string.h>

#include "drivers.h"

enum { TARGET_ADDRESS = 0x48, INTERRUPT_BYTE = 0x5a };

static const struct pidev_i3c_identity IDENTITY = {
  {0x02, 0x36, 0x15, 0x2a, 0x00, 0x90}, 0x03, 0x63};
static const uint8_t PLAIN_ANSWER[] = {0xa0, 0xa1, 0xa2, 0xa3};
static const uint8_t ANNOUNCED_ANSWER[] = {2, 0xa0, 0xa1};

static bool is_interrupting;
static uint8_t dynamic_address;

static enum pidev_status open_bus(pidev_handle device, uint32_t *features) {
  (void)device;
  is_interrupting = false;
  *features = PIDEV_I3C_MESSAGES | PIDEV_I3C_CCC | PIDEV_I3C_IBI;
  return PIDEV_OK;
}

static enum pidev_status call(uint8_t address, uint32_t message) {
  if (address == TARGET_ADDRESS) return PIDEV_OK;
  return pidev_fail(PIDEV_NACK,
                    (struct pidev_failure){.value = PIDEV_NACK_VALUE(address, message)});
}

static void answer(struct pidev_i3c_message *read, const uint8_t *bytes, uint32_t size) {
  if (read->size > size) read->size = size;
  memcpy(read->into, bytes, read->size);
}

static enum pidev_status transfer(pidev_handle device, struct pidev_i3c_message *messages,
                                  uint32_t count) {
  (void)device;
  for (uint32_t i = 0; i < count; i++) {
    struct pidev_i3c_message *message = &messages[i];
    PIDEV_TRY(call(message->address, i + 1));
    if (message->direction == PIDEV_I3C_READ) {
      answer(message, PLAIN_ANSWER, sizeof PLAIN_ANSWER);
    } else if (message->direction == PIDEV_I3C_READ_ANNOUNCED) {
      answer(message, ANNOUNCED_ANSWER, sizeof ANNOUNCED_ANSWER);
    }
  }
  return PIDEV_OK;
}

/* A read gives the code, then what was written. */
static enum pidev_status send_ccc(pidev_handle device, struct pidev_ccc *command) {
  (void)device;
  if (command->has_address) PIDEV_TRY(call(command->address, 0));
  if (command->read_size == 0) return PIDEV_OK;
  if (command->read_size > 1 + command->data_size) command->read_size = 1 + command->data_size;
  command->into[0] = command->code;
  memcpy(command->into + 1, command->data, command->read_size - 1);
  return PIDEV_OK;
}

static enum pidev_status assign(pidev_handle device, const uint8_t *addresses, uint32_t count,
                                struct pidev_i3c_identity *targets, uint32_t *assigned) {
  (void)device;
  if (count == 0) return PIDEV_OK;
  targets[(*assigned)++] = IDENTITY;
  dynamic_address = addresses[0];
  is_interrupting = true;
  return PIDEV_OK;
}

static enum pidev_status next_interrupt(pidev_handle device, struct pidev_interrupt *interrupt) {
  (void)device;
  interrupt->pending = is_interrupting;
  interrupt->address = dynamic_address;
  interrupt->payload[interrupt->size++] = INTERRUPT_BYTE;
  is_interrupting = false;
  return PIDEV_OK;
}

const struct pidev_i3c_driver i3c_driver = {
  .open = open_bus,
  .transfer = transfer,
  .ccc = send_ccc,
  .assign = assign,
  .next_interrupt = next_interrupt,
};
