/* Reading sysfs and procfs. A path is given as to printf. */
#ifndef LINUX_SYSFS_H
#define LINUX_SYSFS_H

#include <glob.h>
#include <stdbool.h>
#include <stdint.h>

#define PRINTF_LIKE(format_place) __attribute__((format(printf, format_place, format_place + 1)))

/* A value, so that it needs no freeing. */
struct text {
  char chars[256];
};

/* Cuts what is too long. */
PRINTF_LIKE(1) struct text format_text(const char *format, ...);

/* The first line of a file, or nothing if it cannot be read. */
PRINTF_LIKE(1) struct text sysfs_text(const char *path, ...);

/* A decimal number, or `absent` if the file holds none. */
PRINTF_LIKE(2) uint64_t sysfs_number(uint64_t absent, const char *path, ...);

PRINTF_LIKE(1) bool sysfs_has(const char *path, ...);

/* The paths that match a shell pattern, with `mtd2` before `mtd10`. Free them with globfree. */
glob_t sysfs_list(const char *pattern);

/* Whether a name is the prefix and then only digits: `mtd3`, but not `mtd3ro`. */
bool parse_numbered(const char *name, const char *prefix, uint32_t *number);

#endif
