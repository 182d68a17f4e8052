/* I3C and I2C. */
#ifndef PIDEV_DRIVERS_I3C_H
#define PIDEV_DRIVERS_I3C_H

#include "status.h"

enum pidev_i3c_feature { PIDEV_I3C_MESSAGES = 1, PIDEV_I3C_CCC = 2, PIDEV_I3C_IBI = 4 };
enum pidev_i3c_direction { PIDEV_I3C_WRITE, PIDEV_I3C_READ, PIDEV_I3C_READ_ANNOUNCED };
enum { PIDEV_I3C_MAX_MESSAGES = 42, PIDEV_I3C_MAX_IBI_BYTES = 255 };

/* The `value` of a PIDEV_NACK. `message` counts from 1, and is 0 if it is unknown. */
#define PIDEV_NACK_VALUE(address, message) ((uint32_t)(address) + 256u * (uint32_t)(message))

struct pidev_i3c_message {
  uint8_t address; /* 7 bits */
  /* The first byte of an announced read counts those that follow; it has room for 256 in all. */
  enum pidev_i3c_direction direction;
  const uint8_t *data; /* of a write */
  uint8_t *into;       /* of a read */
  /* The driver lowers it for a read that ends early. */
  uint32_t size;
};

/* A common command code. */
struct pidev_ccc {
  uint8_t code;
  bool has_address;
  uint8_t address;
  const uint8_t *data;
  uint32_t data_size;
  uint8_t *into;
  /* The most to read. The driver lowers it to what came. */
  uint32_t read_size;
};

struct pidev_i3c_identity {
  uint8_t pid[6]; /* high byte first */
  uint8_t bcr;
  uint8_t dcr;
};

struct pidev_interrupt {
  bool pending;
  uint8_t address;
  uint8_t *payload; /* with room for PIDEV_I3C_MAX_IBI_BYTES */
  uint8_t size;
};

struct pidev_i3c_driver {
  /* `features` is a set of pidev_i3c_feature. */
  enum pidev_status (*open)(pidev_handle device, uint32_t *features);
  /* Optional. */
  void (*close)(pidev_handle device);
  /* Optional. In Hz; 0 leaves it to the controller. */
  enum pidev_status (*set_baudrate)(pidev_handle device, uint32_t baudrate);
  /* Messages joined by repeated starts; just one without PIDEV_I3C_MESSAGES. */
  enum pidev_status (*transfer)(pidev_handle device, struct pidev_i3c_message *messages,
                                uint32_t count);
  /* Only with PIDEV_I3C_CCC. */
  enum pidev_status (*ccc)(pidev_handle device, struct pidev_ccc *command);
  /* Only with PIDEV_I3C_CCC. ENTDAA: `targets[n]` took `addresses[n]`, for n below `*assigned`. */
  enum pidev_status (*assign)(pidev_handle device, const uint8_t *addresses, uint32_t count,
                              struct pidev_i3c_identity *targets, uint32_t *assigned);
  /* Only with PIDEV_I3C_IBI. Takes the oldest interrupt off the queue, if there is one. */
  enum pidev_status (*next_interrupt)(pidev_handle device, struct pidev_interrupt *interrupt);
};

#endif
