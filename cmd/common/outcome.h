/* Makes sure that the exit status is 0 exactly when the image is in place. */
#pragma once

#include "common/report.h"

/* Fills closed standard descriptors, or messages would land in the next file that is opened. */
enum status reserve_standard_descriptors(void);

/* Ends the progress line and prints any error. After success, nothing can fail the run. */
enum status finish_writing(const xfspack *image, int result);

/* Flushes the report on an image that is in place. If it is lost, that is only a warning. */
void finish_report(void);
