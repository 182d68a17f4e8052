/*
 * The kernel lets anyone erase an MTD under a mounted file system or under UBI, so the agent looks
 * for these itself. Partitions may overlap: a whole chip and its parts, or "firmware" and the
 * "rootfs" inside it.
 */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/major.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "port.h"
#include "sysfs.h"

static const char OWN_MOUNTS[] = "/proc/self/mountinfo";
/* The agent may run in a mount namespace that hides some of the system's. */
static const char SYSTEM_MOUNTS[] = "/proc/1/mountinfo";

/* Where an MTD lies. */
struct extent {
  /* A folder in sysfs that all partitions of one chip lie under. */
  char chip[PATH_MAX];
  uint64_t start;
  uint64_t end;
};

/* Only a partition has an `offset`. It counts from its parent, whose folder holds its own. */
static struct extent locate(const char *name) {
  struct extent extent = {.start = 0};
  char *folder = extent.chip;
  if (!realpath(format_text("/sys/class/mtd/%s", name).chars, folder)) return (struct extent){0};
  while (sysfs_has("%s/offset", folder)) {
    extent.start += sysfs_number(0, "%s/offset", folder);
    *strrchr(folder, '/') = '\0';
  }
  extent.end = extent.start + sysfs_number(0, "/sys/class/mtd/%s/size", name);
  return extent;
}

static bool overlap(const struct extent *first, const struct extent *second) {
  bool is_same_chip = strcmp(first->chip, second->chip) == 0;
  return is_same_chip && first->start < second->end && second->start < first->end;
}

/* The device number tells, however the source was spelt: mtd:LABEL, mtd2, /dev/root. */
static bool is_listed_in(const char *mounts, uint32_t index) {
  FILE *file = fopen(mounts, "r");
  if (!file) return false;
  bool is_listed = false;
  unsigned major, minor;
  while (!is_listed && fscanf(file, "%*u %*u %u:%u%*[^\n]", &major, &minor) == 2) {
    is_listed = major == MTD_BLOCK_MAJOR && minor == index;
  }
  fclose(file);
  return is_listed;
}

/* Finds what no list of mounts shows: swap, a device mapper, a mount in a container. */
static bool is_block_device_claimed(uint32_t index) {
  int fd = open(format_text("/dev/mtdblock%lu", (unsigned long)index).chars, O_RDONLY | O_EXCL);
  if (fd < 0) return errno == EBUSY;
  close(fd);
  return false;
}

static bool is_attached_to_ubi(uint32_t index) {
  glob_t files = sysfs_list("/sys/class/ubi/ubi*/mtd_num");
  bool is_attached = false;
  for (size_t i = 0; i < files.gl_pathc; i++) {
    if (sysfs_number(UINT64_MAX, "%s", files.gl_pathv[i]) == index) is_attached = true;
  }
  globfree(&files);
  return is_attached;
}

static enum pidev_mtd_refusal direct_user(uint32_t index) {
  if (is_attached_to_ubi(index)) return PIDEV_REFUSAL_UBI;
  bool is_mounted = is_listed_in(OWN_MOUNTS, index) || is_listed_in(SYSTEM_MOUNTS, index);
  return is_mounted || is_block_device_claimed(index) ? PIDEV_REFUSAL_MOUNTED : PIDEV_REFUSAL_NONE;
}

enum pidev_mtd_refusal find_mtd_user(const char *name) {
  struct extent wanted = locate(name);
  enum pidev_mtd_refusal user = PIDEV_REFUSAL_NONE;
  glob_t all = sysfs_list("/sys/class/mtd/*");
  for (size_t i = 0; i < all.gl_pathc && user == PIDEV_REFUSAL_NONE; i++) {
    const char *other_name = strrchr(all.gl_pathv[i], '/') + 1;
    uint32_t index;
    if (!parse_numbered(other_name, "mtd", &index)) continue;
    struct extent other = locate(other_name);
    if (strcmp(name, other_name) == 0 || overlap(&wanted, &other)) user = direct_user(index);
  }
  globfree(&all);
  return user;
}

bool can_see_mounts(void) {
  return access(OWN_MOUNTS, R_OK) == 0;
}
