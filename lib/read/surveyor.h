/* Makes the survey of a filesystem, in the same pass that checks it. */
#pragma once

#include "read/filesystem.h"
#include "survey/survey.h"

/* Fails with the first finding if it is not sound. Free the survey also after a failure. */
int survey_filesystem(struct filesystem *fs, struct survey *survey, struct error *error);
