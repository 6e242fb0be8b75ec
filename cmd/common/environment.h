/* The variables that both commands obey. The library reads none itself. */
#pragma once

#include "common/report.h"

/* fakeroot and pseudo cannot reach a static program, which would pack the real owners instead. */
enum status refuse_fakeroot_if_static(void);

/* Passes on SOURCE_DATE_EPOCH and TMPDIR. An empty one counts as unset. */
enum status pass_environment(xfspack *image);
