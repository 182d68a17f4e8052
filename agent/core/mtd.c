/* Flash that an operating system manages: "Memories" in docs/protocol.md. */
#include "transfers.h"

enum { ERASE = 0x18, NEXT_LOCKED = 0x19, SET_LOCK = 0x1a };
enum { TWO_NUMBERS_BYTES = 10 };

static const struct pidev_mtd_driver *driver_of(const struct request *request) {
  return request->device->driver.mtd;
}

static enum pidev_status open_mtd(struct request *request) {
  struct pidev_mtd_info *info = &request->state->as.mtd;
  struct writer *result = &request->result;
  PIDEV_TRY(REQUIRED(driver_of(request)->open, request->device, info));
  pidev_put_number(result, info->limits.read_bytes);
  pidev_put_number(result, info->limits.write_bytes);
  pidev_put_number(result, info->type);
  pidev_put_wide(result, info->size_bytes);
  pidev_put_number(result, info->erase_bytes);
  pidev_put_number(result, info->program_unit_bytes);
  pidev_put_number(result, info->refusal);
  pidev_put_text(result, info->identity);
  return PIDEV_OK;
}

static void close_mtd(pidev_handle device, const struct device_state *state) {
  (void)state;
  if (device->driver.mtd->close) device->driver.mtd->close(device);
}

/* Addresses have 32 bits, however large the memory is. */
static uint64_t reachable_bytes(const struct pidev_mtd_info *info) {
  const uint64_t address_space = (uint64_t)UINT32_MAX + 1;
  return info->size_bytes < address_space ? info->size_bytes : address_space;
}

static enum pidev_status accept_range(const struct request *request, uint32_t address,
                                      uint32_t size) {
  if ((uint64_t)address + size > reachable_bytes(&request->state->as.mtd)) return PIDEV_BAD_REQUEST;
  return pidev_accept(request, 0);
}

/* Some kernel drivers erase from an unaligned address rather than refuse. */
static enum pidev_status accept_change(const struct request *request, uint32_t address,
                                       uint32_t size, uint32_t unit) {
  PIDEV_TRY(accept_range(request, address, size));
  if (unit == 0 || address % unit != 0 || size % unit != 0) return PIDEV_BAD_REQUEST;
  if (request->state->as.mtd.refusal == PIDEV_REFUSAL_NONE) return PIDEV_OK;
  return pidev_fail(PIDEV_FAILED, (struct pidev_failure){
    .message = "The agent does not change a memory that is read-only, in use, or NAND.",
    .code = "MTD_REFUSED",
  });
}

static enum pidev_status read_plainly(pidev_handle device, const struct pidev_op *op,
                                      uint32_t address, uint8_t *into, uint32_t size) {
  (void)op;
  return REQUIRED(device->driver.mtd->read, device, address, into, size);
}

static enum pidev_status read_mtd(struct request *request) {
  struct access from = pidev_take_access(request);
  uint32_t size = pidev_take_number(&request->arguments);
  PIDEV_TRY(accept_range(request, from.address, size));
  return pidev_read(request, from, size, read_plainly, request->state->as.mtd.limits.read_bytes);
}

static enum pidev_status digest_mtd(struct request *request) {
  struct access from = pidev_take_access(request);
  uint32_t size = pidev_take_number(&request->arguments);
  PIDEV_TRY(accept_range(request, from.address, size));
  return pidev_digest(request, from, size, read_plainly, request->state->as.mtd.limits.read_bytes);
}

static enum pidev_status program(struct request *request) {
  const struct pidev_mtd_info *info = &request->state->as.mtd;
  uint32_t address = pidev_take_access(request).address;
  struct span data = pidev_take_rest(&request->arguments);
  if (data.size > info->limits.write_bytes) return PIDEV_BAD_REQUEST;
  PIDEV_TRY(accept_change(request, address, data.size, info->program_unit_bytes));
  return REQUIRED(driver_of(request)->program, request->device, address, data.data, data.size);
}

static enum pidev_status erase(struct request *request) {
  uint32_t block_bytes = request->state->as.mtd.erase_bytes;
  uint32_t address = pidev_take_number(&request->arguments);
  uint32_t size = pidev_take_number(&request->arguments);
  PIDEV_TRY(accept_change(request, address, size, block_bytes));
  for (uint32_t done = 0; done < size; done += block_bytes) {
    PIDEV_TRY(REQUIRED(driver_of(request)->erase_block, request->device, address + done));
    pidev_keep_alive();
  }
  return PIDEV_OK;
}

/* Moves `*address` past the blocks whose lock is in the given state. */
static enum pidev_status skip_blocks(const struct request *request, bool skipped_state,
                                     uint64_t *address) {
  const struct pidev_mtd_info *info = &request->state->as.mtd;
  for (; *address < reachable_bytes(info); *address += info->erase_bytes) {
    bool locked = false;
    uint32_t block = (uint32_t)*address;
    PIDEV_TRY(OPTIONAL(driver_of(request)->is_locked, request->device, block, &locked));
    if (locked != skipped_state) break;
    pidev_keep_alive();
  }
  return PIDEV_OK;
}

static enum pidev_status next_locked(struct request *request) {
  uint32_t block_bytes = request->state->as.mtd.erase_bytes;
  uint32_t address = pidev_take_number(&request->arguments);
  PIDEV_TRY(pidev_accept(request, TWO_NUMBERS_BYTES));
  uint64_t start = 0, end = 0;
  if (block_bytes > 0) {
    start = address - address % block_bytes;
    PIDEV_TRY(skip_blocks(request, false, &start));
    end = start;
    PIDEV_TRY(skip_blocks(request, true, &end));
  }
  pidev_put_number(&request->result, end > start ? (uint32_t)start : 0);
  pidev_put_number(&request->result, (uint32_t)(end - start));
  return PIDEV_OK;
}

static enum pidev_status set_lock(struct request *request) {
  uint32_t address = pidev_take_number(&request->arguments);
  uint32_t size = pidev_take_number(&request->arguments);
  bool locked = pidev_take_flag(&request->arguments);
  PIDEV_TRY(accept_change(request, address, size, request->state->as.mtd.erase_bytes));
  return REQUIRED(driver_of(request)->set_lock, request->device, address, size, locked);
}

static const struct operation OPERATIONS[] = {
  {RESUME, pidev_resume},
  {READ, read_mtd},
  {WRITE, program},
  {DIGEST, digest_mtd},
  {ERASE, erase},
  {NEXT_LOCKED, next_locked},
  {SET_LOCK, set_lock},
  {0, NULL},
};

const struct bus pidev_mtd_bus = {
  .open = open_mtd,
  .close = close_mtd,
  .halts_on_failure = true,
  .operations = OPERATIONS,
};
