#include "sensor.h"

#ifdef CONFIG_HIMAX

enum { IMAGE_ORIENTATION = 0x0101, QVGA_WIN_EN = 0x3010 };
enum { MIRRORED_BOTH_WAYS = 3 };

static struct pi_device sensor;
static bool is_open;

static void set_register(uint32_t address, uint8_t value) {
  pi_camera_reg_set(&sensor, address, &value);
}

static enum pidev_status set_up(void) {
  static struct pi_himax_conf conf;
  pi_himax_conf_init(&conf);
  conf.format = PI_CAMERA_QVGA;
  pi_open_from_conf(&sensor, &conf);
  if (pi_camera_open(&sensor) != 0) {
    return pidev_fail(PIDEV_FAILED, (struct pidev_failure){
      .message = "No Himax HM01B0 answered on the camera's I2C bus.",
      .hint = "Check that the camera is seated in its connector.",
      .code = "NO_CAMERA",
    });
  }
  is_open = true;
  /* Whatever the format, the SDK leaves the sensor at its full 324 rows. */
  set_register(QVGA_WIN_EN, 1);
#ifdef CONFIG_AI_DECK
  /* As Bitcraze's programs set it. The colour sensor is then RGGB. */
  set_register(IMAGE_ORIENTATION, MIRRORED_BOTH_WAYS);
#endif
  /* Lets the exposure settle. */
  pi_camera_control(&sensor, PI_CAMERA_CMD_AEG_INIT, NULL);
  return PIDEV_OK;
}

enum pidev_status sensor_prepare(void) {
  return is_open ? PIDEV_OK : set_up();
}

void sensor_start(void) {
  pi_camera_control(&sensor, PI_CAMERA_CMD_START, NULL);
}

void sensor_stop(void) {
  pi_camera_control(&sensor, PI_CAMERA_CMD_STOP, NULL);
}

void sensor_close(void) {
  if (is_open) pi_camera_close(&sensor);
  is_open = false;
}

#endif
