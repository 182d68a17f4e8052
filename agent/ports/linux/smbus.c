/* For adapters that do only SMBus: the transfers that look on the wire like its commands. */
#include <errno.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <string.h>
#include <sys/ioctl.h>

#include "port.h"

static int refuse(void) {
  errno = EOPNOTSUPP;
  return -1;
}

static int run(int fd, uint8_t direction, uint8_t command, uint32_t kind,
               union i2c_smbus_data *data) {
  return ioctl(fd, I2C_SMBUS, &(struct i2c_smbus_ioctl_data){direction, command, kind, data});
}

/* Fewer adapters can do blocks than bytes and words. */
static uint32_t kind_for(uint32_t size) {
  if (size == 1) return I2C_SMBUS_BYTE_DATA;
  return size == 2 ? I2C_SMBUS_WORD_DATA : I2C_SMBUS_I2C_BLOCK_DATA;
}

static int write_alone(int fd, const struct pidev_i3c_message *message) {
  if (message->size == 0) return run(fd, I2C_SMBUS_WRITE, 0, I2C_SMBUS_QUICK, NULL);
  if (message->size == 1) return run(fd, I2C_SMBUS_WRITE, message->data[0], I2C_SMBUS_BYTE, NULL);
  const uint8_t *bytes = message->data + 1;
  uint32_t size = message->size - 1;
  if (size > I2C_SMBUS_BLOCK_MAX) return refuse();

  union i2c_smbus_data data = {.block = {(uint8_t)size}};
  if (size == 1) data.byte = bytes[0];
  else if (size == 2) data.word = (uint16_t)(bytes[0] | bytes[1] << 8);
  else memcpy(data.block + 1, bytes, size);
  return run(fd, I2C_SMBUS_WRITE, message->data[0], kind_for(size), &data);
}

static int read_alone(int fd, struct pidev_i3c_message *message) {
  union i2c_smbus_data data;
  if (message->size != 1) return refuse();
  if (run(fd, I2C_SMBUS_READ, 0, I2C_SMBUS_BYTE, &data) < 0) return -1;
  message->into[0] = data.byte;
  return 0;
}

static int read_announced(int fd, uint8_t command, struct pidev_i3c_message *message) {
  union i2c_smbus_data data = {0};
  if (run(fd, I2C_SMBUS_READ, command, I2C_SMBUS_BLOCK_DATA, &data) < 0) return -1;
  memcpy(message->into, data.block, sizeof data.block);
  return 0;
}

static int read_register(int fd, uint8_t command, struct pidev_i3c_message *message) {
  if (message->direction == PIDEV_I3C_READ_ANNOUNCED) return read_announced(fd, command, message);
  uint32_t size = message->size;
  if (size == 0 || size > I2C_SMBUS_BLOCK_MAX) return refuse();

  union i2c_smbus_data data = {.block = {(uint8_t)size}};
  if (run(fd, I2C_SMBUS_READ, command, kind_for(size), &data) < 0) return -1;
  if (size == 1) message->into[0] = data.byte;
  else if (size == 2) memcpy(message->into, (uint8_t[]){data.word & 0xff, data.word >> 8}, size);
  else memcpy(message->into, data.block + 1, size);
  return 0;
}

int smbus_transfer(int fd, struct pidev_i3c_message *messages, uint32_t count) {
  struct pidev_i3c_message *first = &messages[0], *last = &messages[count - 1];
  bool begins_with_write = first->direction == PIDEV_I3C_WRITE;
  if (count == 1) return begins_with_write ? write_alone(fd, first) : read_alone(fd, first);
  bool names_register = count == 2 && begins_with_write && first->size == 1;
  bool reads_it = last->direction != PIDEV_I3C_WRITE && last->address == first->address;
  return names_register && reads_it ? read_register(fd, first->data[0], last) : refuse();
}
