#include "pixels.h"

#include <linux/videodev2.h>
#include <string.h>

/* V4L2 names 32-bit formats by tradition and not by byte order. Alpha is of no use in a camera. */
static const struct pixel_format FORMATS[] = {
  {V4L2_PIX_FMT_GREY, "gray", 1, {0}},
  {V4L2_PIX_FMT_Y10, "gray10le", 2, {0}},
  {V4L2_PIX_FMT_Y12, "gray12le", 2, {0}},
  {V4L2_PIX_FMT_Y16, "gray16le", 2, {0}},
  {V4L2_PIX_FMT_Y16_BE, "gray16be", 2, {0}},
  {V4L2_PIX_FMT_SBGGR8, "bayer_bggr8", 1, {0}},
  {V4L2_PIX_FMT_SGBRG8, "bayer_gbrg8", 1, {0}},
  {V4L2_PIX_FMT_SGRBG8, "bayer_grbg8", 1, {0}},
  {V4L2_PIX_FMT_SRGGB8, "bayer_rggb8", 1, {0}},
  {V4L2_PIX_FMT_SBGGR16, "bayer_bggr16le", 2, {0}},
  {V4L2_PIX_FMT_SGBRG16, "bayer_gbrg16le", 2, {0}},
  {V4L2_PIX_FMT_SGRBG16, "bayer_grbg16le", 2, {0}},
  {V4L2_PIX_FMT_SRGGB16, "bayer_rggb16le", 2, {0}},
  {V4L2_PIX_FMT_RGB444, "rgb444le", 2, {0}},
  {V4L2_PIX_FMT_XRGB444, "rgb444le", 2, {0}},
  {V4L2_PIX_FMT_RGB555, "rgb555le", 2, {0}},
  {V4L2_PIX_FMT_XRGB555, "rgb555le", 2, {0}},
  {V4L2_PIX_FMT_RGB555X, "rgb555be", 2, {0}},
  {V4L2_PIX_FMT_XRGB555X, "rgb555be", 2, {0}},
  {V4L2_PIX_FMT_RGB565, "rgb565le", 2, {0}},
  {V4L2_PIX_FMT_RGB565X, "rgb565be", 2, {0}},
  {V4L2_PIX_FMT_RGB24, "rgb24", 3, {0}},
  {V4L2_PIX_FMT_BGR24, "bgr24", 3, {0}},
  {V4L2_PIX_FMT_BGR32, "bgr0", 4, {0}},
  {V4L2_PIX_FMT_XBGR32, "bgr0", 4, {0}},
  {V4L2_PIX_FMT_ABGR32, "bgr0", 4, {0}},
  {V4L2_PIX_FMT_RGB32, "0rgb", 4, {0}},
  {V4L2_PIX_FMT_XRGB32, "0rgb", 4, {0}},
  {V4L2_PIX_FMT_ARGB32, "0rgb", 4, {0}},
  {V4L2_PIX_FMT_YUYV, "yuyv422", 2, {0}},
  {V4L2_PIX_FMT_UYVY, "uyvy422", 2, {0}},
  {V4L2_PIX_FMT_YVYU, "yvyu422", 2, {0}},
  {V4L2_PIX_FMT_YUV420, "yuv420p", 1, {2, 1, 1}},
  {V4L2_PIX_FMT_YUV422P, "yuv422p", 1, {2, 1, 2}},
  {V4L2_PIX_FMT_NV12, "nv12", 1, {1, 2, 1}},
  {V4L2_PIX_FMT_NV21, "nv21", 1, {1, 2, 1}},
  {V4L2_PIX_FMT_NV16, "nv16", 1, {1, 2, 2}},
  {V4L2_PIX_FMT_NV24, "nv24", 1, {1, 4, 2}},
  {V4L2_PIX_FMT_NV42, "nv42", 1, {1, 4, 2}},
};

enum { FORMAT_COUNT = sizeof FORMATS / sizeof *FORMATS };

struct plane {
  uint32_t rows;
  uint32_t row_bytes;
  uint32_t stride_bytes;
};

const struct pixel_format *find_pixel_format(uint32_t fourcc) {
  for (size_t i = 0; i < FORMAT_COUNT; i++) {
    if (FORMATS[i].fourcc == fourcc) return &FORMATS[i];
  }
  return NULL;
}

bool is_pixel_name(const char *name) {
  for (size_t i = 0; i < FORMAT_COUNT; i++) {
    if (strcmp(FORMATS[i].name, name) == 0) return true;
  }
  return false;
}

static struct plane plane_of(const struct frame_layout *layout, int index) {
  const struct chroma *chroma = &layout->pixel->chroma;
  uint32_t row_bytes = layout->width * layout->pixel->pixel_bytes;
  /* Some drivers give a stride of 0 for rows without padding. */
  uint32_t stride_bytes = layout->stride_bytes > row_bytes ? layout->stride_bytes : row_bytes;
  if (index == 0) return (struct plane){layout->height, row_bytes, stride_bytes};
  return (struct plane){
    .rows = layout->height * chroma->height_halves / 2,
    .row_bytes = row_bytes * chroma->row_halves / 2,
    .stride_bytes = stride_bytes * chroma->row_halves / 2,
  };
}

uint64_t padded_bytes(const struct frame_layout *layout) {
  uint64_t size = 0;
  for (int index = 0; index <= layout->pixel->chroma.planes; index++) {
    struct plane plane = plane_of(layout, index);
    size += (uint64_t)plane.rows * plane.stride_bytes;
  }
  return size;
}

uint64_t packed_bytes(const struct frame_layout *layout) {
  struct frame_layout unpadded = *layout;
  unpadded.stride_bytes = 0;
  return padded_bytes(&unpadded);
}

void pack_frame(const struct frame_layout *layout, const uint8_t *padded, uint8_t *packed) {
  for (int index = 0; index <= layout->pixel->chroma.planes; index++) {
    struct plane plane = plane_of(layout, index);
    for (uint32_t row = 0; row < plane.rows; row++) {
      memcpy(packed, padded, plane.row_bytes);
      packed += plane.row_bytes;
      padded += plane.stride_bytes;
    }
  }
}
