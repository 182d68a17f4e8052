/* Which devices are open, and which operation runs a request. Each bus has a file of its own. */
#ifndef PIDEV_DEVICES_H
#define PIDEV_DEVICES_H

#include "pidev_agent.h"
#include "values.h"

/* What the core remembers about a device. It is all zero while the device is closed. */
struct device_state {
  bool is_open;
  /* A memory on which a request has failed. */
  bool is_halted;
  union {
    struct {
      struct pidev_limits limits;
      bool is_xip_locked;
    } memory;
    struct pidev_mtd_info mtd;
    struct {
      uint32_t features;
      bool is_configured;
    } uart;
    struct {
      struct pidev_cpi_info info;
      uint32_t queued;
      bool is_started;
    } cpi;
    struct {
      uint32_t features;
    } i3c;
  } as;
};

struct request {
  uint32_t opcode;
  uint32_t device_index;
  struct reader arguments;
  /* The body of the result. An operation makes sure that it will fit before it touches a device. */
  struct writer result;
  pidev_handle device;
  struct device_state *state;
};

struct operation {
  uint8_t opcode;
  enum pidev_status (*run)(struct request *request);
};

struct bus {
  enum pidev_status (*open)(struct request *request);
  void (*close)(pidev_handle device, const struct device_state *state);
  bool halts_on_failure;
  /* Ends with an empty entry. */
  const struct operation *operations;
};

extern const struct bus pidev_memory_bus, pidev_mtd_bus, pidev_uart_bus, pidev_cpi_bus,
  pidev_i3c_bus;

/* The longest body that describes a device. */
enum { DESCRIPTION_BYTES = 256 };

/* The opcodes that the dispatcher itself must know. */
enum { OPEN = 0x01, CLOSE = 0x02, RESUME = 0x10 };

/* Calls a function of a driver, which may have left it out. */
#define REQUIRED(function, ...) ((function) ? (function)(__VA_ARGS__) : PIDEV_NOT_SUPPORTED)
#define OPTIONAL(function, ...) ((function) ? (function)(__VA_ARGS__) : PIDEV_OK)

/* Ends the reading of arguments: were they in range, and does a body of this size fit? */
enum pidev_status pidev_accept(const struct request *request, uint32_t result_bytes);

enum pidev_status pidev_need_features(uint32_t offered, uint32_t needed);

/* The operation RESUME. */
enum pidev_status pidev_resume(struct request *request);

void pidev_devices_start(const struct pidev_board *board);
enum pidev_status pidev_run_request(struct request *request);
void pidev_close_devices(void);

#endif
