/* Device nodes: opening them, calling them, and putting their errors into words. */
#ifndef LINUX_NODE_H
#define LINUX_NODE_H

#include "pidev_agent.h"
#include "sysfs.h"

/* The `context` of every device. */
struct node {
  /* As under /dev and /sys/class/CLASS. */
  const char *name;
  const char *sysfs_class;
  int fd;
  /* The driver's own, from `allocate`. It is freed when the node is closed. */
  void *state;
};

/* Opens /dev/NAME, if it is the device that sysfs describes. Gives -1 and errno otherwise. */
int try_to_open(struct node *node, int flags);

/* Explains the errno of `try_to_open`. */
enum pidev_status fail_to_open(const struct node *node);

enum pidev_status open_node(struct node *node, int flags);

/* Keeps other agents out until the node is closed. It closes the node if it fails. */
enum pidev_status lock_node(struct node *node);

void close_node(struct node *node);

/* Closes a node whose driver's `open` has failed half way, and passes the failure on. */
enum pidev_status give_up(struct node *node, enum pidev_status failure);

/* The `close` of a driver that has nothing to undo. */
void close_device(pidev_handle device);

/* An ioctl that is repeated after EINTR, so not for one that must not happen twice. */
int control(int fd, unsigned long request, void *argument);

/* Fails with "Cannot ACTION /dev/NAME: " and the words for errno. */
enum pidev_status fail_to(const char *action, const struct node *node);

/* Fails with whole sentences. `code` and `hint` may be NULL. */
enum pidev_status fail_with(enum pidev_status status, const char *code, struct text message,
                            const char *hint);

/* Zeroed memory. Without any, the program ends. */
void *allocate(size_t size);

#endif
