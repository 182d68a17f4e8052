/* /dev/mtdN, after <mtd/mtd-abi.h> and the kernel's Documentation/ABI/testing/sysfs-class-mtd. */
#include <errno.h>
#include <fcntl.h>
#include <mtd/mtd-user.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "node.h"
#include "port.h"

/* Slow chips program this within the time that the host waits for a sign of life. */
enum { TRANSFER_BYTES = 4096 };
enum { ERASED = 0xff };

struct mtd {
  uint32_t erase_bytes;
  /* A RAM, whose driver may have no erase at all. */
  bool needs_no_erase;
  struct text identity;
};

static const struct mtd *mtd_of(pidev_handle device) {
  return ((const struct node *)device->context)->state;
}

static enum pidev_mtd_type type_of(const struct mtd_info_user *kernel) {
  if (mtd_type_is_nand_user(kernel)) return PIDEV_MTD_NAND;
  if (kernel->type == MTD_NORFLASH) return PIDEV_MTD_NOR;
  return kernel->type == MTD_RAM ? PIDEV_MTD_RAM : PIDEV_MTD_OTHER;
}

static enum pidev_mtd_refusal refusal_of(const struct node *node,
                                         const struct mtd_info_user *kernel, bool is_writable) {
  if (mtd_type_is_nand_user(kernel)) return PIDEV_REFUSAL_NAND;
  if (!is_writable || !(kernel->flags & MTD_WRITEABLE)) return PIDEV_REFUSAL_READ_ONLY;
  if (kernel->type == MTD_UBIVOLUME) return PIDEV_REFUSAL_UBI;
  return find_mtd_user(node->name);
}

/* The label, and the chip where the SPI NOR driver names it. */
static struct text identify(const char *name) {
  struct text label = sysfs_text("/sys/class/mtd/%s/name", name);
  struct text chip = sysfs_text("/sys/class/mtd/%s/device/spi-nor/partname", name);
  return format_text("%.128s%s%.64s", label.chars, *chip.chars ? " on " : "", chip.chars);
}

/* A RAM may state no erase size, or one byte. Any block that divides it will do. */
static uint32_t block_of_ram(uint32_t stated_bytes, uint64_t size_bytes) {
  if (stated_bytes > 1) return stated_bytes;
  uint32_t block_bytes = TRANSFER_BYTES;
  while (size_bytes % block_bytes != 0) block_bytes /= 2;
  return block_bytes;
}

static enum pidev_status open_mtd(pidev_handle device, struct pidev_mtd_info *info) {
  struct node *node = device->context;
  bool is_writable = try_to_open(node, O_RDWR) >= 0;
  if (!is_writable && errno != EACCES && errno != EPERM) return fail_to_open(node);
  if (!is_writable) PIDEV_TRY(open_node(node, O_RDONLY));
  PIDEV_TRY(lock_node(node));
  struct mtd_info_user kernel;
  if (control(node->fd, MEMGETINFO, &kernel) < 0) return give_up(node, fail_to("query", node));

  /* MEMGETINFO has only 32 bits for it. */
  uint64_t size_bytes = sysfs_number(kernel.size, "/sys/class/mtd/%s/size", node->name);
  struct mtd *mtd = node->state = allocate(sizeof *mtd);
  mtd->needs_no_erase = kernel.flags & MTD_NO_ERASE;
  mtd->erase_bytes = kernel.erasesize;
  if (mtd->needs_no_erase) mtd->erase_bytes = block_of_ram(kernel.erasesize, size_bytes);
  mtd->identity = identify(node->name);
  *info = (struct pidev_mtd_info){
    .limits = {TRANSFER_BYTES, TRANSFER_BYTES},
    .type = type_of(&kernel),
    .size_bytes = size_bytes,
    .erase_bytes = mtd->erase_bytes,
    .program_unit_bytes = kernel.writesize,
    .refusal = refusal_of(node, &kernel, is_writable),
    .identity = mtd->identity.chars,
  };
  if (can_see_mounts()) return PIDEV_OK;
  struct text message = format_text("Cannot tell whether %s is mounted.", node->name);
  return give_up(node, fail_with(PIDEV_FAILED, NULL, message, "Mount proc on /proc."));
}

/* Takes the result of a read or write that may be short, and says whether to go on. */
static bool advance(uint32_t *done, ssize_t moved) {
  if (moved > 0) *done += (uint32_t)moved;
  /* The core has checked the range, so this is not the end of the device. */
  if (moved == 0) errno = EIO;
  return moved > 0 || errno == EINTR;
}

static enum pidev_status fail_at(const char *verb, uint32_t address, const struct node *node) {
  return fail_to(format_text("%s at 0x%lx of", verb, (unsigned long)address).chars, node);
}

static enum pidev_status read_mtd(pidev_handle device, uint32_t address, uint8_t *into,
                                  uint32_t size) {
  const struct node *node = device->context;
  for (uint32_t done = 0; done < size;) {
    ssize_t moved = pread(node->fd, into + done, size - done, (off_t)address + done);
    if (!advance(&done, moved)) return fail_at("read", address + done, node);
  }
  return PIDEV_OK;
}

static enum pidev_status program(pidev_handle device, uint32_t address, const uint8_t *data,
                                 uint32_t size) {
  const struct node *node = device->context;
  for (uint32_t done = 0; done < size;) {
    ssize_t moved = pwrite(node->fd, data + done, size - done, (off_t)address + done);
    if (!advance(&done, moved)) return fail_at("write", address + done, node);
  }
  return PIDEV_OK;
}

static enum pidev_status fill_block(pidev_handle device, uint32_t address) {
  uint8_t blank[TRANSFER_BYTES];
  memset(blank, ERASED, sizeof blank);
  for (uint32_t left = mtd_of(device)->erase_bytes; left > 0;) {
    uint32_t size = left < sizeof blank ? left : sizeof blank;
    left -= size;
    PIDEV_TRY(program(device, address + left, blank, size));
  }
  return PIDEV_OK;
}

static enum pidev_status erase_block(pidev_handle device, uint32_t address) {
  const struct node *node = device->context;
  if (mtd_of(device)->needs_no_erase) return fill_block(device, address);
  struct erase_info_user block = {address, mtd_of(device)->erase_bytes};
  return control(node->fd, MEMERASE, &block) < 0 ? fail_at("erase", address, node) : PIDEV_OK;
}

static enum pidev_status is_locked(pidev_handle device, uint32_t address, bool *locked) {
  const struct node *node = device->context;
  struct erase_info_user block = {address, mtd_of(device)->erase_bytes};
  int answer = control(node->fd, MEMISLOCKED, &block);
  *locked = answer > 0;
  if (answer >= 0 || errno == EOPNOTSUPP) return PIDEV_OK;
  return fail_at("read the lock", address, node);
}

static enum pidev_status set_lock(pidev_handle device, uint32_t address, uint32_t size,
                                  bool locked) {
  const struct node *node = device->context;
  struct erase_info_user range = {address, size};
  if (control(node->fd, locked ? MEMLOCK : MEMUNLOCK, &range) == 0) return PIDEV_OK;
  const char *verb = locked ? "lock" : "unlock";
  if (errno == EOPNOTSUPP) {
    struct text message = format_text("The kernel's driver cannot %s %s.", verb, node->name);
    return fail_with(PIDEV_NOT_SUPPORTED, NULL, message, NULL);
  }
  if (errno != EINVAL) return fail_at(verb, address, node);
  return fail_with(PIDEV_NOT_SUPPORTED, NULL,
                   format_text("The chip of %s cannot %s just that range.", node->name, verb),
                   "Most chips protect only a power of two of blocks at either end of the chip.");
}

const struct pidev_mtd_driver mtd_driver = {
  .open = open_mtd,
  .close = close_device,
  .read = read_mtd,
  .program = program,
  .erase_block = erase_block,
  .is_locked = is_locked,
  .set_lock = set_lock,
};
