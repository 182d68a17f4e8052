/* HyperBus and OctoSPI. The core builds polls, digests and delays on reads and writes. */
#ifndef PIDEV_DRIVERS_MEMORY_H
#define PIDEV_DRIVERS_MEMORY_H

#include "status.h"

/* The most bytes that one read or write moves; each is at least 32. */
struct pidev_limits {
  uint32_t read_bytes;
  uint32_t write_bytes;
};

/* The shape of a transaction. */
struct pidev_op {
  /* HyperBus: the initial latency, before any doubling. OctoSPI: dummy clocks. */
  uint32_t latency;
  /* Only HyperBus. */
  bool register_space;

  /* Only OctoSPI. The command and the address go out high byte first. */
  uint16_t command;
  uint8_t command_bytes; /* 0 to 2 */
  uint8_t address_bytes; /* 0 to 4 */
  uint8_t lines;         /* 1, 4 or 8. The driver refuses what its controller cannot do. */
  bool command_dtr;
  bool address_dtr;
  bool data_dtr;
  bool swap_pairs;   /* swap the two data bytes of each double-rate clock */
  bool even_address; /* only even addresses go on the bus */
};

struct pidev_memory_driver {
  enum pidev_status (*open)(pidev_handle device, struct pidev_limits *limits);
  /* Optional. The core has released XIP. */
  void (*close)(pidev_handle device);
  /* Optional. The highest clock in Hz and the longest chip select; 0, as at first, is no limit. */
  enum pidev_status (*configure)(pidev_handle device, uint32_t baudrate, uint32_t burst_ns);
  /* One transaction each, at any address. `size` may be 0. */
  enum pidev_status (*read)(pidev_handle device, const struct pidev_op *op, uint32_t address,
                            uint8_t *into, uint32_t size);
  enum pidev_status (*write)(pidev_handle device, const struct pidev_op *op, uint32_t address,
                             const uint8_t *data, uint32_t size);
  /* Optional. Called only when the state changes. */
  enum pidev_status (*lock_xip)(pidev_handle device, bool locked);
};

#endif
