/* Wraps an image in QEMU's qcow2 format, version 3. */
#pragma once

#include "output/sink.h"

/* It owns `inner`, even if it fails. What is not written there must read as zeros. */
struct sink *qcow2_sink_new(struct sink *inner, struct error *error);
