#include "sysfs.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Fills the array `into` from the arguments of the calling function. */
#define FORMAT_ARGUMENTS(into, format)               \
  do {                                               \
    va_list arguments;                               \
    va_start(arguments, format);                     \
    vsnprintf(into, sizeof into, format, arguments); \
    va_end(arguments);                               \
  } while (0)

struct text format_text(const char *format, ...) {
  struct text text;
  FORMAT_ARGUMENTS(text.chars, format);
  return text;
}

static struct text first_line(const char *path) {
  struct text line = {""};
  FILE *file = fopen(path, "r");
  if (!file) return line;
  if (!fgets(line.chars, sizeof line.chars, file)) line.chars[0] = '\0';
  fclose(file);
  line.chars[strcspn(line.chars, "\n")] = '\0';
  return line;
}

struct text sysfs_text(const char *path, ...) {
  char whole[PATH_MAX];
  FORMAT_ARGUMENTS(whole, path);
  return first_line(whole);
}

uint64_t sysfs_number(uint64_t absent, const char *path, ...) {
  char whole[PATH_MAX], *end;
  FORMAT_ARGUMENTS(whole, path);
  struct text line = first_line(whole);
  uint64_t number = strtoull(line.chars, &end, 10);
  return end == line.chars ? absent : number;
}

bool sysfs_has(const char *path, ...) {
  char whole[PATH_MAX];
  FORMAT_ARGUMENTS(whole, path);
  return access(whole, F_OK) == 0;
}

static int compare_naturally(const void *first, const void *second) {
  return strverscmp(*(char *const *)first, *(char *const *)second);
}

glob_t sysfs_list(const char *pattern) {
  glob_t found = {0};
  if (glob(pattern, GLOB_NOSORT, NULL, &found) == 0) {
    qsort(found.gl_pathv, found.gl_pathc, sizeof *found.gl_pathv, compare_naturally);
  }
  return found;
}

bool parse_numbered(const char *name, const char *prefix, uint32_t *number) {
  if (strncmp(name, prefix, strlen(prefix)) != 0) return false;
  const char *digits = name + strlen(prefix);
  if (*digits == '\0' || digits[strspn(digits, "0123456789")] != '\0') return false;
  *number = (uint32_t)strtoul(digits, NULL, 10);
  return true;
}
