/* READ, WRITE and DIGEST, as far as they are the same on every kind of memory. */
#ifndef PIDEV_TRANSFERS_H
#define PIDEV_TRANSFERS_H

#include "devices.h"

enum { READ = 0x11, WRITE = 0x12, DIGEST = 0x13 };

/* Where a transaction goes, and in what shape. */
struct access {
  struct pidev_op op;
  uint32_t address;
};

typedef enum pidev_status read_function(pidev_handle device, const struct pidev_op *op,
                                        uint32_t address, uint8_t *into, uint32_t size);

struct access pidev_take_access(struct request *request);

/* Each of these fills in the result. `limit` is the most that `read` moves at once. */
enum pidev_status pidev_read(struct request *request, struct access from, uint32_t size,
                             read_function *read, uint32_t limit);
enum pidev_status pidev_digest(struct request *request, struct access from, uint32_t size,
                               read_function *read, uint32_t limit);

#endif
