/* The board's Himax HM01B0, which the SDK's board support sets up over I2C. */
#ifndef PMSIS_SENSOR_H
#define PMSIS_SENSOR_H

#include "port.h"

/* Its QVGA window, with a border of two pixels. A pixel is one byte. */
enum { SENSOR_WIDTH = 324, SENSOR_HEIGHT = 244, FRAME_BYTES = SENSOR_WIDTH * SENSOR_HEIGHT };

/* Sets the sensor up, unless that is done. The SDK then also changes the camera port's settings. */
enum pidev_status sensor_prepare(void);
/* With each of these, the SDK also starts or stops the camera port. */
void sensor_start(void);
void sensor_stop(void);

void sensor_close(void);

#endif
