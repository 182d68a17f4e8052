#include "node.h"

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

/* Three seconds: enough for an agent whose host has just gone to finish its erase. */
enum { LOCK_TRIES = 60, LOCK_PAUSE_US = 50000 };

enum pidev_status fail_with(enum pidev_status status, const char *code, struct text message,
                            const char *hint) {
  static struct text kept;
  kept = message;
  return pidev_fail(status, (struct pidev_failure){
    .value = status == PIDEV_FAILED ? (uint32_t)errno : 0,
    .message = kept.chars,
    .hint = hint,
    .code = code,
  });
}

static const char *hint_for(int error) {
  switch (error) {
    case EACCES:
    case EPERM: return "Run the agent as root, or as a member of the node's group.";
    case ENOENT: return "Mount devtmpfs on /dev, or make the node with mknod.";
    case EBUSY: return "End the program that is using it.";
    default: return "The board's dmesg may say more.";
  }
}

enum pidev_status fail_to(const char *action, const struct node *node) {
  int error = errno;
  struct text message = format_text("Cannot %s /dev/%s: %s.", action, node->name, strerror(error));
  return fail_with(PIDEV_FAILED, error == EBUSY ? "DEVICE_BUSY" : NULL, message, hint_for(error));
}

/* A node in a static /dev may have the number of another partition. */
static bool is_as_described(const struct node *node, const struct stat *found) {
  struct text described = sysfs_text("/sys/class/%s/%s/dev", node->sysfs_class, node->name);
  struct text actual = format_text("%u:%u", major(found->st_rdev), minor(found->st_rdev));
  return S_ISCHR(found->st_mode) && strcmp(described.chars, actual.chars) == 0;
}

int try_to_open(struct node *node, int flags) {
  struct text path = format_text("/dev/%s", node->name);
  struct stat found;
  if (stat(path.chars, &found) < 0) return -1;
  if (!is_as_described(node, &found)) {
    errno = ENOTTY;
    return -1;
  }
  do node->fd = open(path.chars, flags | O_NOCTTY);
  while (node->fd < 0 && errno == EINTR);
  return node->fd;
}

enum pidev_status fail_to_open(const struct node *node) {
  if (errno != ENOTTY) return fail_to("open", node);
  return fail_with(PIDEV_FAILED, "WRONG_NODE",
                   format_text("/dev/%s is not the device that the kernel calls so.", node->name),
                   "Remove it, and make the node again with the numbers in sysfs.");
}

enum pidev_status open_node(struct node *node, int flags) {
  return try_to_open(node, flags) < 0 ? fail_to_open(node) : PIDEV_OK;
}

enum pidev_status lock_node(struct node *node) {
  for (int tries = 0; tries < LOCK_TRIES; tries++) {
    if (flock(node->fd, LOCK_EX | LOCK_NB) == 0) return PIDEV_OK;
    usleep(LOCK_PAUSE_US);
    pidev_keep_alive();
  }
  errno = EBUSY;
  return give_up(node, fail_to("lock", node));
}

void close_node(struct node *node) {
  close(node->fd);
  free(node->state);
  node->fd = -1;
  node->state = NULL;
}

enum pidev_status give_up(struct node *node, enum pidev_status failure) {
  close_node(node);
  return failure;
}

void close_device(pidev_handle device) {
  close_node(device->context);
}

int control(int fd, unsigned long request, void *argument) {
  int result;
  do result = ioctl(fd, request, argument);
  while (result < 0 && errno == EINTR);
  return result;
}

void *allocate(size_t size) {
  void *memory = calloc(1, size);
  if (!memory) errx(EXIT_FAILURE, "out of memory");
  return memory;
}
