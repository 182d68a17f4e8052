/*
 * What a port provides for each kind of device. These rules hold for every driver:
 *
 * - A function that is NULL is answered with PIDEV_NOT_SUPPORTED, unless it is marked optional,
 *   in which case it succeeds.
 * - `open` sends nothing to the chip. It fills in a structure that comes zeroed. Nothing else is
 *   called unless it succeeded, and `close` follows, also when the host has gone.
 * - The core has checked the arguments against the protocol and against what `open` stated.
 * - No function waits for the outside world: a received byte, a frame, an interrupt.
 * - Data buffers are static memory, so that DMA reaches them, and have any alignment. They are the
 *   driver's only until it returns.
 */
#ifndef PIDEV_DRIVERS_H
#define PIDEV_DRIVERS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum pidev_status {
  PIDEV_OK,
  PIDEV_FAILED,
  PIDEV_CANCELLED,
  PIDEV_NOT_SUPPORTED,
  PIDEV_BAD_REQUEST,
  PIDEV_NOT_OPEN,
  PIDEV_POLL_TIMEOUT,
  PIDEV_POLL_FAILED,
  PIDEV_NACK,
};

struct pidev_device;
typedef const struct pidev_device *pidev_handle;

/* ---- HyperBus and OctoSPI. The core builds polls, digests and delays on reads and writes. ---- */

/* The most bytes that one read or write moves; each is at least 32. */
struct pidev_limits {
  uint32_t read_bytes;
  uint32_t write_bytes;
};

/* The shape of a transaction. */
struct pidev_op {
  /* HyperBus: the initial latency, before any doubling. OctoSPI: dummy clocks. */
  uint32_t latency;
  /* Only HyperBus. */
  bool register_space;

  /* Only OctoSPI. The command and the address go out high byte first. */
  uint16_t command;
  uint8_t command_bytes; /* 0 to 2 */
  uint8_t address_bytes; /* 0 to 4 */
  uint8_t lines;         /* 1, 4 or 8. The driver refuses what its controller cannot do. */
  bool command_dtr;
  bool address_dtr;
  bool data_dtr;
  bool swap_pairs;   /* swap the two data bytes of each double-rate clock */
  bool even_address; /* only even addresses go on the bus */
};

struct pidev_memory_driver {
  enum pidev_status (*open)(pidev_handle device, struct pidev_limits *limits);
  /* Optional. The core has released XIP. */
  void (*close)(pidev_handle device);
  /* Optional. The highest clock in Hz and the longest chip select; 0, as after open, is no limit. */
  enum pidev_status (*configure)(pidev_handle device, uint32_t baudrate, uint32_t burst_ns);
  /* One transaction each, at any address. `size` may be 0. */
  enum pidev_status (*read)(pidev_handle device, const struct pidev_op *op, uint32_t address,
                            uint8_t *into, uint32_t size);
  enum pidev_status (*write)(pidev_handle device, const struct pidev_op *op, uint32_t address,
                             const uint8_t *data, uint32_t size);
  /* Optional. Called only when the state changes. */
  enum pidev_status (*lock_xip)(pidev_handle device, bool locked);
};

/* ---- MTD. The core checks ranges and alignment, and changes nothing that has a refusal. ---- */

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

/* ---- UART. From `configure` on, the port keeps what arrives, also between requests. ---- */

enum pidev_uart_feature {
  PIDEV_UART_ODD_PARITY = 1,
  PIDEV_UART_FLOW_CONTROL = 2,
  PIDEV_UART_MODEM_LINES = 4,
  PIDEV_UART_BREAK = 8,
};

enum pidev_parity { PIDEV_PARITY_NONE, PIDEV_PARITY_EVEN, PIDEV_PARITY_ODD };
enum pidev_line_change { PIDEV_LINE_LEAVE, PIDEV_LINE_RELEASE, PIDEV_LINE_ASSERT };

struct pidev_line_settings {
  uint32_t baudrate; /* not 0 */
  uint8_t data_bits; /* 5 to 8 */
  enum pidev_parity parity;
  uint8_t stop_bits; /* 1 or 2 */
  bool flow_control;
};

struct pidev_uart_driver {
  /* `features` is a set of pidev_uart_feature. */
  enum pidev_status (*open)(pidev_handle device, uint32_t *features);
  /* Optional. */
  void (*close)(pidev_handle device);
  /* Comes before any read or write. */
  enum pidev_status (*configure)(pidev_handle device, const struct pidev_line_settings *settings);
  /* Gives what has come, perhaps nothing. */
  enum pidev_status (*read)(pidev_handle device, uint8_t *into, uint32_t capacity, uint32_t *size);
  /* Takes what it can within about 50 ms, perhaps nothing. */
  enum pidev_status (*write)(pidev_handle device, const uint8_t *data, uint32_t size,
                             uint32_t *taken);
  /* Whether the last byte has left the pin. */
  enum pidev_status (*is_drained)(pidev_handle device, bool *drained);
  enum pidev_status (*discard_input)(pidev_handle device);
  enum pidev_status (*set_lines)(pidev_handle device, enum pidev_line_change dtr,
                                 enum pidev_line_change rts);
  /* Begins or ends a break; the core times it. */
  enum pidev_status (*set_break)(pidev_handle device, bool breaking);
};

/* ---- Camera. The port owns the buffers, which fill in order as one stream of bytes. ---- */

enum pidev_cpi_feature {
  PIDEV_CPI_FORMATS = 1,
  PIDEV_CPI_SLICE = 2,
  PIDEV_CPI_FRAME_DROP = 4,
  PIDEV_CPI_FILTER = 8,
  PIDEV_CPI_RGB_SEQUENCE = 16,
  PIDEV_CPI_SYNC_POLARITY = 32,
  PIDEV_CPI_SOURCE = 64,
};

/* The values of pi_cpi_format_e. */
enum pidev_cpi_format {
  PIDEV_CPI_RGB565,
  PIDEV_CPI_RGB555,
  PIDEV_CPI_RGB444,
  PIDEV_CPI_RGB888,
  PIDEV_CPI_BYPASS_LITEND,
  PIDEV_CPI_BYPASS_BIGEND,
};

struct pidev_sensor {
  uint32_t width;
  uint32_t height;
  uint32_t milli_frames_per_second; /* 0 if unknown */
  const char *pixel;                /* ffmpeg's name for the bytes on the wire, such as "gray" */
};

struct pidev_cpi_info {
  uint32_t features;     /* a set of pidev_cpi_feature */
  uint32_t buffers;      /* how many can be queued */
  uint32_t buffer_bytes; /* the largest */
  struct pidev_sensor sensor;
};

/* After open: PIDEV_CPI_BYPASS_BIGEND, 16 bits and all else 0, which stores bytes as they come. */
struct pidev_cpi_settings {
  enum pidev_cpi_format format;
  uint32_t data_size_bits; /* 8, 16, 24 or 32 */
  /* In samples, as the slice is: pairs of wire bytes, or three bytes in RGB888. */
  uint32_t row_length;
  uint32_t frame_drop;   /* 0 to 63 */
  uint32_t rgb_sequence; /* 0 to 5 */
  bool invert_vsync;
  bool invert_hsync;
  bool has_slice;
  bool has_filter;
  struct {
    uint32_t x, y, width, height;
  } slice;
  struct {
    uint32_t red, green, blue, shift;
  } filter;
};

/* A full buffer. */
struct pidev_capture {
  const uint8_t *data;
  uint32_t size;
  bool whole; /* it began with a frame and lost nothing */
  bool has_frame;
  uint32_t frame; /* the sensor's count of the frame that gave the first byte */
  uint64_t time_us;
};

struct pidev_cpi_driver {
  enum pidev_status (*open)(pidev_handle device, struct pidev_cpi_info *info);
  /* Optional. The core has called `stop` and `cancel`. */
  void (*close)(pidev_handle device);
  /* Optional for a port with no features. */
  enum pidev_status (*configure)(pidev_handle device, const struct pidev_cpi_settings *settings);
  /* Each is called only when the state changes. Buffers stay queued. */
  enum pidev_status (*start)(pidev_handle device);
  enum pidev_status (*stop)(pidev_handle device);
  enum pidev_status (*queue)(pidev_handle device, uint32_t size);
  /* Describes the oldest buffer if it is full, again on each call; otherwise leaves `data` NULL. */
  enum pidev_status (*oldest)(pidev_handle device, struct pidev_capture *capture);
  /* Drops the oldest buffer, which is full. */
  enum pidev_status (*release)(pidev_handle device);
  /* Drops every buffer, if there are any. */
  enum pidev_status (*cancel)(pidev_handle device);

  /* Only with PIDEV_CPI_SOURCE: pictures for a simulated sensor to look at. */
  enum pidev_status (*begin_picture)(pidev_handle device, uint32_t width, uint32_t height,
                                     uint32_t channels);
  enum pidev_status (*add_pixels)(pidev_handle device, const uint8_t *pixels, uint32_t size);
  enum pidev_status (*show)(pidev_handle device, struct pidev_sensor *sensor);
};

/* ---- I3C and I2C. ---- */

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
