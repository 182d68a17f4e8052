/* HyperBus and OctoSPI: "Memories" in docs/protocol.md. */
#include "transfers.h"
#include "waiting.h"

enum { POLL = 0x14, CONFIGURE = 0x15, DELAY = 0x16, LOCK_XIP = 0x17 };
enum { MAX_POLL_BYTES = 4 };

struct poll {
  struct access status;
  uint32_t size;
  uint32_t mask;
  uint32_t value;
  uint32_t error_mask;
  uint32_t interval_us;
  uint32_t timeout_us;
  bool has_before;
  struct access before;
  struct span before_data;
};

static const struct pidev_memory_driver *driver_of(const struct request *request) {
  return request->device->driver.memory;
}

static enum pidev_status open_memory(struct request *request) {
  struct pidev_limits *limits = &request->state->as.memory.limits;
  PIDEV_TRY(REQUIRED(driver_of(request)->open, request->device, limits));
  pidev_put_number(&request->result, limits->read_bytes);
  pidev_put_number(&request->result, limits->write_bytes);
  return PIDEV_OK;
}

static void close_memory(pidev_handle device, const struct device_state *state) {
  const struct pidev_memory_driver *driver = device->driver.memory;
  if (state->as.memory.is_xip_locked) (void)OPTIONAL(driver->lock_xip, device, false);
  if (driver->close) driver->close(device);
}

static enum pidev_status read_memory(struct request *request) {
  struct access from = pidev_take_access(request);
  uint32_t size = pidev_take_number(&request->arguments);
  uint32_t limit = request->state->as.memory.limits.read_bytes;
  return pidev_read(request, from, size, driver_of(request)->read, limit);
}

static enum pidev_status digest_memory(struct request *request) {
  struct access from = pidev_take_access(request);
  uint32_t size = pidev_take_number(&request->arguments);
  uint32_t limit = request->state->as.memory.limits.read_bytes;
  return pidev_digest(request, from, size, driver_of(request)->read, limit);
}

static enum pidev_status send_data(const struct request *request, const struct access *to,
                                   struct span data) {
  return REQUIRED(driver_of(request)->write, request->device, &to->op, to->address, data.data,
                  data.size);
}

static enum pidev_status write_memory(struct request *request) {
  struct access to = pidev_take_access(request);
  struct span data = pidev_take_rest(&request->arguments);
  PIDEV_TRY(pidev_accept(request, 0));
  if (data.size > request->state->as.memory.limits.write_bytes) return PIDEV_BAD_REQUEST;
  return send_data(request, &to, data);
}

static struct poll take_poll(struct request *request) {
  struct reader *arguments = &request->arguments;
  struct poll poll = {.status = pidev_take_access(request)};
  poll.size = pidev_take_between(arguments, 1, MAX_POLL_BYTES);
  poll.mask = pidev_take_number(arguments);
  poll.value = pidev_take_number(arguments);
  poll.error_mask = pidev_take_number(arguments);
  poll.interval_us = pidev_take_number(arguments);
  poll.timeout_us = pidev_take_number(arguments);
  poll.has_before = pidev_take_flag(arguments);
  if (poll.has_before) {
    poll.before = pidev_take_access(request);
    poll.before_data = pidev_take_span(arguments, pidev_take_between(arguments, 0, MAX_POLL_BYTES));
  }
  return poll;
}

static enum pidev_status sample(const struct request *request, const struct poll *poll,
                                uint32_t *value) {
  static uint8_t bytes[MAX_POLL_BYTES];
  if (poll->has_before) PIDEV_TRY(send_data(request, &poll->before, poll->before_data));
  PIDEV_TRY(REQUIRED(driver_of(request)->read, request->device, &poll->status.op,
                     poll->status.address, bytes, poll->size));
  *value = pidev_load_little_endian(bytes, poll->size);
  return PIDEV_OK;
}

static enum pidev_status poll_memory(struct request *request) {
  struct poll poll = take_poll(request);
  PIDEV_TRY(pidev_accept(request, 0));
  struct countdown timeout = pidev_countdown(poll.timeout_us);
  uint32_t value;
  for (;;) {
    /* Asked before the read, so that a debugger's halt cannot fail a chip that has finished. */
    uint32_t left_us = pidev_time_left_us(&timeout);
    PIDEV_TRY(sample(request, &poll, &value));
    if ((value & poll.mask) == poll.value) break;
    if (left_us == 0) return pidev_fail(PIDEV_POLL_TIMEOUT, (struct pidev_failure){.value = value});
    pidev_pause(smaller(poll.interval_us, left_us));
  }
  if (value & poll.error_mask) {
    return pidev_fail(PIDEV_POLL_FAILED, (struct pidev_failure){.value = value});
  }
  pidev_put_number(&request->result, value);
  return PIDEV_OK;
}

static enum pidev_status configure(struct request *request) {
  uint32_t baudrate = pidev_take_number(&request->arguments);
  uint32_t burst_ns = pidev_take_number(&request->arguments);
  PIDEV_TRY(pidev_accept(request, 0));
  return OPTIONAL(driver_of(request)->configure, request->device, baudrate, burst_ns);
}

static enum pidev_status delay(struct request *request) {
  uint32_t microseconds = pidev_take_number(&request->arguments);
  PIDEV_TRY(pidev_accept(request, 0));
  pidev_pause(microseconds);
  return PIDEV_OK;
}

static enum pidev_status lock_xip(struct request *request) {
  bool locked = pidev_take_flag(&request->arguments);
  PIDEV_TRY(pidev_accept(request, 0));
  if (locked == request->state->as.memory.is_xip_locked) return PIDEV_OK;
  PIDEV_TRY(OPTIONAL(driver_of(request)->lock_xip, request->device, locked));
  request->state->as.memory.is_xip_locked = locked;
  return PIDEV_OK;
}

static const struct operation OPERATIONS[] = {
  {RESUME, pidev_resume},
  {READ, read_memory},
  {WRITE, write_memory},
  {DIGEST, digest_memory},
  {POLL, poll_memory},
  {CONFIGURE, configure},
  {DELAY, delay},
  {LOCK_XIP, lock_xip},
  {0, NULL},
};

const struct bus pidev_memory_bus = {
  .open = open_memory,
  .close = close_memory,
  .halts_on_failure = true,
  .operations = OPERATIONS,
};
