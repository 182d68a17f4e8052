/*
 * "I3C" in docs/protocol.md. The size of a read is known only afterwards, so each gets its place in
 * a `plan` of the longest result, and is then moved up into the real one.
 */
#include "devices.h"

enum {
  I3C_BAUDRATE = 0x40,
  I3C_TRANSFER = 0x41,
  I3C_CCC = 0x42,
  I3C_ASSIGN = 0x43,
  I3C_INTERRUPT = 0x44,
};

enum { MAX_ADDRESS = 0x7f, MAX_ANNOUNCED_BYTES = 256 };
enum { IDENTITY_BYTES = sizeof(struct pidev_i3c_identity), TARGET_BYTES = 1 + IDENTITY_BYTES };
/* A flag, an address and a count of two bytes. */
enum { INTERRUPT_HEADER_BYTES = 4 };

static const struct pidev_i3c_driver *driver_of(const struct request *request) {
  return request->device->driver.i3c;
}

static enum pidev_status accept_with(const struct request *request, const struct writer *plan,
                                     uint32_t features) {
  if (plan->failed) return PIDEV_BAD_REQUEST;
  PIDEV_TRY(pidev_accept(request, 0));
  return pidev_need_features(request->state->as.i3c.features, features);
}

static enum pidev_status open_i3c(struct request *request) {
  uint32_t *features = &request->state->as.i3c.features;
  PIDEV_TRY(REQUIRED(driver_of(request)->open, request->device, features));
  pidev_put_number(&request->result, *features);
  return PIDEV_OK;
}

static void close_i3c(pidev_handle device, const struct device_state *state) {
  (void)state;
  if (device->driver.i3c->close) device->driver.i3c->close(device);
}

static enum pidev_status set_baudrate(struct request *request) {
  uint32_t baudrate = pidev_take_number(&request->arguments);
  PIDEV_TRY(pidev_accept(request, 0));
  return OPTIONAL(driver_of(request)->set_baudrate, request->device, baudrate);
}

static struct pidev_i3c_message take_message(struct reader *arguments, struct writer *plan) {
  struct pidev_i3c_message message = {0};
  message.address = (uint8_t)pidev_take_between(arguments, 0, MAX_ADDRESS);
  message.direction = pidev_take_between(arguments, PIDEV_I3C_WRITE, PIDEV_I3C_READ_ANNOUNCED);
  if (message.direction == PIDEV_I3C_WRITE) {
    struct span data = pidev_take_bytes(arguments);
    message.data = data.data;
    message.size = data.size;
  } else {
    bool is_announced = message.direction == PIDEV_I3C_READ_ANNOUNCED;
    message.size = is_announced ? MAX_ANNOUNCED_BYTES : pidev_take_number(arguments);
    message.into = pidev_reserve_counted(plan, message.size);
  }
  return message;
}

static enum pidev_status transfer(struct request *request) {
  /* Too large for a microcontroller's stack. */
  static struct pidev_i3c_message messages[PIDEV_I3C_MAX_MESSAGES];
  struct writer plan = request->result;
  uint32_t count = pidev_take_between(&request->arguments, 1, PIDEV_I3C_MAX_MESSAGES);
  for (uint32_t i = 0; i < count; i++) messages[i] = take_message(&request->arguments, &plan);
  PIDEV_TRY(accept_with(request, &plan, count > 1 ? PIDEV_I3C_MESSAGES : 0));

  PIDEV_TRY(REQUIRED(driver_of(request)->transfer, request->device, messages, count));
  for (uint32_t i = 0; i < count; i++) {
    if (messages[i].into) pidev_put_bytes(&request->result, messages[i].into, messages[i].size);
  }
  return PIDEV_OK;
}

static enum pidev_status send_ccc(struct request *request) {
  struct reader *arguments = &request->arguments;
  struct writer plan = request->result;
  struct pidev_ccc command = {.code = (uint8_t)pidev_take_between(arguments, 0, UINT8_MAX)};
  uint32_t address_plus_one = pidev_take_between(arguments, 0, MAX_ADDRESS + 1);
  command.has_address = address_plus_one > 0;
  if (command.has_address) command.address = (uint8_t)(address_plus_one - 1);
  struct span data = pidev_take_bytes(arguments);
  command.data = data.data;
  command.data_size = data.size;
  command.read_size = pidev_take_number(arguments);
  command.into = pidev_reserve_counted(&plan, command.read_size);
  PIDEV_TRY(accept_with(request, &plan, PIDEV_I3C_CCC));

  PIDEV_TRY(REQUIRED(driver_of(request)->ccc, request->device, &command));
  pidev_put_bytes(&request->result, command.into, command.read_size);
  return PIDEV_OK;
}

static enum pidev_status assign(struct request *request) {
  struct span addresses = pidev_take_bytes(&request->arguments);
  for (uint32_t i = 0; i < addresses.size; i++) {
    if (addresses.data[i] > MAX_ADDRESS) return PIDEV_BAD_REQUEST;
  }
  /* The identities lie at the end of the plan, and spread out as each gets its address in front. */
  struct writer plan = request->result;
  pidev_reserve_counted(&plan, addresses.size);
  void *identities = pidev_reserve(&plan, addresses.size * IDENTITY_BYTES);
  struct pidev_i3c_identity *targets = identities;
  PIDEV_TRY(accept_with(request, &plan, PIDEV_I3C_CCC));

  uint32_t assigned = 0;
  PIDEV_TRY(REQUIRED(driver_of(request)->assign, request->device, addresses.data, addresses.size,
                     targets, &assigned));
  pidev_put_number(&request->result, assigned * TARGET_BYTES);
  for (uint32_t i = 0; i < assigned; i++) {
    pidev_put_rest(&request->result, &addresses.data[i], 1);
    pidev_put_rest(&request->result, (const uint8_t *)&targets[i], IDENTITY_BYTES);
  }
  return PIDEV_OK;
}

static enum pidev_status next_interrupt(struct request *request) {
  struct writer plan = request->result;
  pidev_reserve(&plan, INTERRUPT_HEADER_BYTES);
  struct pidev_interrupt interrupt = {.payload = pidev_reserve(&plan, PIDEV_I3C_MAX_IBI_BYTES)};
  PIDEV_TRY(accept_with(request, &plan, PIDEV_I3C_IBI));

  PIDEV_TRY(REQUIRED(driver_of(request)->next_interrupt, request->device, &interrupt));
  pidev_put_number(&request->result, interrupt.pending);
  if (!interrupt.pending) return PIDEV_OK;
  pidev_put_number(&request->result, interrupt.address);
  pidev_put_bytes(&request->result, interrupt.payload, interrupt.size);
  return PIDEV_OK;
}

static const struct operation OPERATIONS[] = {
  {I3C_BAUDRATE, set_baudrate},
  {I3C_TRANSFER, transfer},
  {I3C_CCC, send_ccc},
  {I3C_ASSIGN, assign},
  {I3C_INTERRUPT, next_interrupt},
  {0, NULL},
};

const struct bus pidev_i3c_bus = {.open = open_i3c, .close = close_i3c, .operations = OPERATIONS};
