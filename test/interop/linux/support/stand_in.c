/*
 * Linked between the agent and the real kernel with `ld --wrap`, to play what the emulated board
 * does not have. The variable STAND_IN picks one disguise:
 *
 *   restless  calls fail with EINTR, and reads and writes are short
 *   ram       every MTD is a RAM that has no erase, with its bytes in /tmp/ram
 *   w25x16    the flash on spidev gives the ID of a Winbond part of its size
 *   smbus     the I2C adapter does only SMBus, and reports a NACK as i2c-stub does
 *   nacking   it reports a NACK, where QEMU's model of it lets the driver time out
 *   padded    the camera's rows are padded
 *   mjpeg     the camera is found set to a compressed format
 *   stuttering, broken  the camera's first two frames are damaged, or all of them
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <linux/spi/spidev.h>
#include <linux/videodev2.h>
#include <mtd/mtd-user.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { SHORT_BYTES = 1000, PADDING_BYTES = 64, READ_ID = 0x9f };

int __real_ioctl(int fd, unsigned long request, void *argument);
ssize_t __real_pread64(int fd, void *into, size_t size, off_t offset);
ssize_t __real_pwrite64(int fd, const void *data, size_t size, off_t offset);
ssize_t __real_read(int fd, void *into, size_t size);
ssize_t __real_write(int fd, const void *data, size_t size);

static bool plays(const char *disguise) {
  return strcmp(getenv("STAND_IN"), disguise) == 0;
}

static int fail(int error) {
  errno = error;
  return -1;
}

static bool is_interrupted(void) {
  static unsigned calls;
  return plays("restless") && calls++ % 2 == 0;
}

static size_t shortened(size_t size) {
  return plays("restless") && size > SHORT_BYTES ? SHORT_BYTES : size;
}

static int memory_behind(int fd) {
  static int ram = -1;
  if (plays("ram") && ram < 0) ram = open("/tmp/ram", O_RDWR);
  return plays("ram") ? ram : fd;
}

ssize_t __wrap_pread64(int fd, void *into, size_t size, off_t offset) {
  if (is_interrupted()) return fail(EINTR);
  return __real_pread64(memory_behind(fd), into, shortened(size), offset);
}

ssize_t __wrap_pwrite64(int fd, const void *data, size_t size, off_t offset) {
  if (is_interrupted()) return fail(EINTR);
  return __real_pwrite64(memory_behind(fd), data, shortened(size), offset);
}

ssize_t __wrap_read(int fd, void *into, size_t size) {
  return is_interrupted() ? fail(EINTR) : __real_read(fd, into, shortened(size));
}

ssize_t __wrap_write(int fd, const void *data, size_t size) {
  return is_interrupted() ? fail(EINTR) : __real_write(fd, data, shortened(size));
}

static void describe_ram(struct mtd_info_user *info) {
  info->type = MTD_RAM;
  info->flags = MTD_CAP_RAM;
  info->erasesize = 0;
}

static void replace_id(const struct spi_ioc_transfer *transfers) {
  const uint8_t *command = (const uint8_t *)(uintptr_t)transfers[0].tx_buf;
  if (*command != READ_ID || transfers[1].len < 3) return;
  memcpy((void *)(uintptr_t)transfers[1].rx_buf, "\xef\x30\x15", 3);
}

static void pad_rows(struct v4l2_format *format) {
  uint32_t stride = 4 * format->fmt.pix.width + PADDING_BYTES;
  if (V4L2_TYPE_IS_MULTIPLANAR(format->type)) format->fmt.pix_mp.plane_fmt[0].bytesperline = stride;
  else format->fmt.pix.bytesperline = stride;
}

static void damage(struct v4l2_buffer *buffer) {
  if (plays("broken") || (plays("stuttering") && buffer->sequence < 2)) {
    buffer->flags |= V4L2_BUF_FLAG_ERROR;
  }
}

static bool is_present(uintptr_t address) {
  return address == 0x48 || address == 0x50 || address == 0x54;
}

static bool is_acknowledged(const struct i2c_rdwr_ioctl_data *transfer) {
  for (uint32_t i = 0; i < transfer->nmsgs; i++) {
    if (!is_present(transfer->msgs[i].addr)) return false;
  }
  return true;
}

int __wrap_ioctl(int fd, unsigned long request, void *argument) {
  static bool is_absent;
  bool is_repeatable = _IOC_TYPE(request) == 'M' || _IOC_TYPE(request) == 'V';
  if (is_repeatable && is_interrupted()) return fail(EINTR);
  if (plays("ram") && (request == MEMERASE || request == MEMISLOCKED)) return fail(EOPNOTSUPP);
  if (plays("smbus") && request == I2C_RDWR) return fail(EOPNOTSUPP);
  if (plays("smbus") && request == I2C_SLAVE) is_absent = !is_present((uintptr_t)argument);
  if (plays("smbus") && request == I2C_SMBUS && is_absent) return fail(ENODEV);
  if (plays("nacking") && request == I2C_RDWR && !is_acknowledged(argument)) return fail(ENXIO);
  if (plays("padded") && request == VIDIOC_S_FMT) pad_rows(argument);

  int result = __real_ioctl(fd, request, argument);
  if (result < 0) return result;
  if (plays("ram") && request == MEMGETINFO) describe_ram(argument);
  if (plays("w25x16") && request == SPI_IOC_MESSAGE(2)) replace_id(argument);
  if (plays("smbus") && request == I2C_FUNCS) *(unsigned long *)argument &= ~I2C_FUNC_I2C;
  if (plays("mjpeg") && request == VIDIOC_G_FMT) {
    ((struct v4l2_format *)argument)->fmt.pix.pixelformat = V4L2_PIX_FMT_MJPEG;
  }
  if (request == VIDIOC_DQBUF) damage(argument);
  return result;
}
