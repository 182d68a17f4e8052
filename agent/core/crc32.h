/* The CRC-32 of Ethernet and zlib. */
#ifndef PIDEV_CRC32_H
#define PIDEV_CRC32_H

#include <stdint.h>

/* Extends `crc`, which is 0 for no bytes. */
uint32_t pidev_crc32(uint32_t crc, const uint8_t *data, uint32_t size);

#endif
