#ifndef STAND_IN_OCTOSPI_H
#define STAND_IN_OCTOSPI_H

#include "pmsis.h"

enum { PI_OCTOSPI_TYPE_FLASH, PI_OCTOSPI_TYPE_RAM };
enum {
  PI_OCTOSPI_FLAG_CMD_SIZE_1 = 0x1,
  PI_OCTOSPI_FLAG_ADDR_SIZE_1 = 0x10,
  PI_OCTOSPI_FLAG_LINE_OCTO = 0,
  PI_OCTOSPI_FLAG_LINE_QUAD = 0x100,
  PI_OCTOSPI_FLAG_LINE_SINGLE = 0x200,
  PI_OCTOSPI_FLAG_CMD_DTR = 0,
  PI_OCTOSPI_FLAG_CMD_STR = 0x1000,
  PI_OCTOSPI_FLAG_ADDR_DTR = 0,
  PI_OCTOSPI_FLAG_ADDR_STR = 0x2000,
  PI_OCTOSPI_FLAG_DATA_DTR = 0,
  PI_OCTOSPI_FLAG_DATA_STR = 0x4000,
  PI_OCTOSPI_FLAG_DATA_DTR_LSB = 0,
  PI_OCTOSPI_FLAG_DATA_DTR_MSB = 0x8000,
  PI_OCTOSPI_CMD_ADDR_EVEN = 0x40000,
};

typedef struct {
  uint32_t cmd, latency, flags;
} pi_octospi_op_conf_t;

struct pi_octospi_conf {
  signed char id;
  uint32_t cs;
  int type;
  uint32_t baudrate;
  int32_t burst_length;
};

void pi_octospi_conf_init(struct pi_octospi_conf *conf);
int32_t pi_octospi_open(struct pi_device *device);
void pi_octospi_close(struct pi_device *device);
void pi_octospi_read(struct pi_device *device, uint32_t address, void *buffer, uint32_t size,
                     pi_octospi_op_conf_t *op);
void pi_octospi_write(struct pi_device *device, uint32_t address, void *buffer, uint32_t size,
                      pi_octospi_op_conf_t *op);
void pi_octospi_xip_lock(struct pi_device *device);
void pi_octospi_xip_unlock(struct pi_device *device);

#endif
