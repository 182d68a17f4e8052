#include <err.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#include "pixels.h"
#include "port.h"

static const char HELP[] =
  "Usage: pidev-agent [--size WxH] [--pixel FORMAT] [--force-i2c]\n"
  "\n"
  "Offers this board's MTD, spidev, V4L2, i2c-dev and serial devices to pidev, which starts it:\n"
  "\n"
  "  pidev info -t 'exec:ssh board pidev-agent'\n"
  "\n"
  "  --size WxH      ask a camera for this size; it may grant another\n"
  "  --pixel FORMAT  ask a camera for this format, by ffmpeg's name, such as gray or yuyv422\n"
  "  --force-i2c     talk also to I2C addresses that a kernel driver has claimed\n";

struct options options;

static void parse_size(const char *text) {
  unsigned width = 0, height = 0;
  int length = 0;
  sscanf(text, "%5ux%5u%n", &width, &height, &length);
  if (text[length] != '\0' || width - 1 >= UINT16_MAX || height - 1 >= UINT16_MAX) {
    errx(EXIT_USAGE, "--size takes a size such as 640x480, not \"%s\".", text);
  }
  options.width = width;
  options.height = height;
}

static void parse_pixel(const char *name) {
  options.pixel = name;
  if (is_pixel_name(name)) return;
  errx(EXIT_USAGE, "--pixel takes a name such as gray, rgb24 or yuyv422, not \"%s\".", name);
}

void parse_options(int count, char **arguments) {
  static const struct option KNOWN[] = {
    {"size", required_argument, NULL, 's'},
    {"pixel", required_argument, NULL, 'p'},
    {"force-i2c", no_argument, NULL, 'f'},
    {"help", no_argument, NULL, 'h'},
    {0},
  };
  for (int letter; (letter = getopt_long(count, arguments, "h", KNOWN, NULL)) != -1;) {
    switch (letter) {
      case 's': parse_size(optarg); break;
      case 'p': parse_pixel(optarg); break;
      case 'f': options.force_i2c = true; break;
      case 'h': fputs(HELP, stdout); exit(EXIT_SUCCESS);
      default: errx(EXIT_USAGE, "see --help.");
    }
  }
  if (optind < count) errx(EXIT_USAGE, "unexpected \"%s\": see --help.", arguments[optind]);
}
