/* What an encoder does for a version in a store, beyond its public functions. */
#ifndef KKZ_ENCODE_ENCODER_H
#define KKZ_ENCODE_ENCODER_H

#include "container/label.h"

/* Before any input. */
kkz_status kkz_encoder_label(kkz_encoder *encoder, const version_label *label);

/* In place of kkz_encoder_finish. */
kkz_status kkz_encoder_seal(kkz_encoder *encoder, content_id own);

#endif
