/* MTD. The core checks ranges and alignment, and changes nothing that has a refusal. */
#ifndef PIDEV_DRIVERS_MTD_H
#define PIDEV_DRIVERS_MTD_H

#include "memory.h"

enum pidev_mtd_type { PIDEV_MTD_OTHER, PIDEV_MTD_NOR, PIDEV_MTD_RAM, PIDEV_MTD_NAND };

enum pidev_mtd_refusal {
  PIDEV_REFUSAL_NONE,
  PIDEV_REFUSAL_READ_ONLY,
  PIDEV_REFUSAL_MOUNTED,
  PIDEV_REFUSAL_UBI,
  PIDEV_REFUSAL_NAND,
};

struct pidev_mtd_info {
  struct pidev_limits limits;
  enum pidev_mtd_type type;
  uint64_t size_bytes;
  uint32_t erase_bytes;
  uint32_t program_unit_bytes;
  enum pidev_mtd_refusal refusal;
  /* Tells this memory from others: a JEDEC ID, a label. At most 200 bytes. */
  const char *identity;
};

struct pidev_mtd_driver {
  enum pidev_status (*open)(pidev_handle device, struct pidev_mtd_info *info);
  /* Optional. */
  void (*close)(pidev_handle device);
  enum pidev_status (*read)(pidev_handle device, uint32_t address, uint8_t *into, uint32_t size);
  enum pidev_status (*program)(pidev_handle device, uint32_t address, const uint8_t *data,
                               uint32_t size);
  /* Erases the one block that starts at `address`. */
  enum pidev_status (*erase_block)(pidev_handle device, uint32_t address);
  /* Optional. About the one block that starts at `address`. */
  enum pidev_status (*is_locked)(pidev_handle device, uint32_t address, bool *locked);
  enum pidev_status (*set_lock)(pidev_handle device, uint32_t address, uint32_t size, bool locked);
};

#endif
