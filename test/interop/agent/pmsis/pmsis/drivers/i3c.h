#ifndef STAND_IN_I3C_H
#define STAND_IN_I3C_H

#include "pmsis.h"

typedef struct pi_i3c_conf {
  uint8_t itf;
  uint16_t cs;
  uint32_t max_baudrate;
} pi_i3c_conf_t;

void pi_i3c_conf_init(pi_i3c_conf_t *conf);
void pi_i3c_conf_set_slave_addr(pi_i3c_conf_t *conf, uint16_t address);
int32_t pi_i3c_open(struct pi_device *device);
void pi_i3c_close(struct pi_device *device);
int32_t pi_i3c_read(struct pi_device *device, uint8_t *buffer, int32_t length);
int32_t pi_i3c_write(struct pi_device *device, uint8_t *data, int32_t length);

#endif
