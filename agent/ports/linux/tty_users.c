/* Who has a serial port. Opening or setting up one that is in use would disturb its owner. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "node.h"
#include "port.h"

bool is_console(const char *name) {
  struct text consoles = format_text(" %s ", sysfs_text("/sys/class/tty/console/active").chars);
  return strstr(consoles.chars, format_text(" %s ", name).chars) != NULL;
}

/* Compares the text of the link, because following it could hang on a dead network mount. */
static bool leads_to(const char *link, const char *path) {
  struct text target = {""};
  ssize_t length = readlink(link, target.chars, sizeof target.chars - 1);
  return length > 0 && strcmp(target.chars, path) == 0;
}

/* The name of a process that has the port open, or nothing. Only root sees them all. */
static struct text holder_of(const char *name) {
  struct text path = format_text("/dev/%s", name), holder = {""};
  glob_t links = sysfs_list("/proc/[0-9]*/fd/*");
  for (size_t i = 0; i < links.gl_pathc && !*holder.chars; i++) {
    char *link = links.gl_pathv[i];
    if (!leads_to(link, path.chars)) continue;
    holder = sysfs_text("%.*s/comm", (int)(strstr(link, "/fd/") - link), link);
  }
  globfree(&links);
  return holder;
}

enum pidev_status require_unused_tty(const char *name) {
  bool has_console = is_console(name);
  struct text holder = holder_of(name);
  if (!has_console && !*holder.chars) return PIDEV_OK;
  errno = EBUSY;
  if (has_console) {
    return fail_with(PIDEV_FAILED, "DEVICE_BUSY",
                     format_text("%s is the board's own console.", name),
                     "Choose another port with --device.");
  }
  return fail_with(PIDEV_FAILED, "DEVICE_BUSY",
                   format_text("%s is in use by %s.", name, holder.chars),
                   "End that program, or choose another port with --device.");
}
