/* What the files of the Linux port offer each other. */
#ifndef LINUX_PORT_H
#define LINUX_PORT_H

#include "pidev_agent.h"

enum { US_PER_SECOND = 1000000, NS_PER_US = 1000 };
enum { EXIT_USAGE = 2 };

/* options.c */
struct options {
  /* What to ask of a camera. 0 and NULL keep what it is set to. */
  uint32_t width;
  uint32_t height;
  const char *pixel;
  /* Whether to talk to I2C addresses that a kernel driver has claimed. */
  bool force_i2c;
};

extern struct options options;

/* Ends the program on `--help` and on a mistake. */
void parse_options(int count, char **arguments);

/* discovery.c. It reads sysfs, and opens no device. */
void discover_board(struct pidev_board *board);

/* mtd_users.c. Who uses this MTD, or another that covers some of the same flash? */
enum pidev_mtd_refusal find_mtd_user(const char *name);

/* Without /proc, `find_mtd_user` cannot see mounts. */
bool can_see_mounts(void);

/* tty_users.c */
bool is_console(const char *name);

/* Fails if the kernel's console is on this port, or if any process has it open. */
enum pidev_status require_unused_tty(const char *name);

/* smbus.c. A transfer on an adapter without plain I2C: 0 or -1 with errno, as a system call. */
int smbus_transfer(int fd, struct pidev_i3c_message *messages, uint32_t count);

extern const struct pidev_mtd_driver mtd_driver;
extern const struct pidev_memory_driver spidev_driver;
extern const struct pidev_cpi_driver video_driver;
extern const struct pidev_i3c_driver i2c_driver;
extern const struct pidev_uart_driver tty_driver;

#endif
