/* Settles the size of the image, and with it the geometry and the place of every extent. */
#pragma once

#include "plan/update/update.h"

int settle_size(struct layout *layout, const struct plan_request *request,
                struct update *update /* or NULL */, struct error *error);
