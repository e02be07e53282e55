// SPDX-License-Identifier: GPL-3.0-or-later
//
// Amplify-and-forward (AF) on OFDM, where each subcarrier has end-to-end gains of its own.
#pragma once

#include "schemes/path_pilots.h"

namespace gr::wplnc::schemes {

/// The collision without the stronger source's phase drift, so that the pilots at its start
/// stay valid. Dividing by that source's gain would also raise the noise in its notches.
Samples without_drift(const Observation& collision);

/// The two sources' data in a broadcast that begins with their pilots, in noise of variance 1.
/// Their responses through the relay are fitted in the delay domain.
Observation through_selective_paths(const Observation& broadcast, const PathPilots& pilots);

} // namespace gr::wplnc::schemes
