#include "endpoint/bodies.hpp"

#include <fmt/core.h>

#include "protocol/msd.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

std::string metres(std::string_view name, int value) {
  return fmt::format(R"(<gs:{0} uom="urn:ogc:def:uom:EPSG::9001">{1}</gs:{0}>)", name, value);
}

std::string degrees(std::string_view name, int value) {
  return fmt::format(R"(<gs:{0} uom="urn:ogc:def:uom:EPSG::9102">{1}</gs:{0}>)", name, value);
}

std::string ring(const protocol::Position& centre, std::string_view altitude) {
  constexpr double kStep = 0.0001;
  std::string list;
  // Anticlockwise, and closed (RFC 5491 5.1).
  for (const auto& [north, east] : {std::pair{1, 0}, {0, -1}, {-1, 0}, {0, 1}, {1, 0}}) {
    list += fmt::format("{:.6f} {:.6f}{} ", centre.latitude + north * kStep, centre.longitude + east * kStep,
                        altitude);
  }
  return fmt::format(
      "<gml:exterior><gml:LinearRing><gml:posList>{}</gml:posList></gml:LinearRing></gml:exterior>",
      trim(list));
}

std::string geometry(std::string_view shape, const protocol::Position& centre) {
  const bool solid = shape == "sphere" || shape == "ellipsoid" || shape == "prism";
  const std::string_view altitude = solid ? " 20" : "";
  const auto element = [&](std::string_view name, const std::string& content) {
    return fmt::format(R"(<{0} srsName="urn:ogc:def:crs:EPSG::{1}">{2}</{0}>)", name, solid ? 4979 : 4326,
                       content);
  };
  const std::string pos =
      fmt::format("<gml:pos>{:.6f} {:.6f}{}</gml:pos>", centre.latitude, centre.longitude, altitude);
  const std::string axes = metres("semiMajorAxis", 30) + metres("semiMinorAxis", 10);
  if (shape == "polygon") return element("gml:Polygon", ring(centre, altitude));
  if (shape == "circle") return element("gs:Circle", pos + metres("radius", 25));
  if (shape == "sphere") return element("gs:Sphere", pos + metres("radius", 25));
  if (shape == "ellipse") return element("gs:Ellipse", pos + axes + degrees("orientation", 45));
  if (shape == "ellipsoid")
    return element("gs:Ellipsoid", pos + axes + metres("verticalAxis", 5) + degrees("orientation", 45));
  if (shape == "arcband") {
    return element("gs:ArcBand", pos + metres("innerRadius", 10) + metres("outerRadius", 40) +
                                     degrees("startAngle", 20) + degrees("openingAngle", 120));
  }
  if (shape == "prism") {
    return element("gs:Prism", "<gs:base><gml:Polygon>" + ring(centre, altitude) +
                                   "</gml:Polygon></gs:base>" + metres("height", 3));
  }
  return element("gml:Point", pos);
}

std::string civic_address(const protocol::CivicAddress& civic) {
  // The schema of RFC 5139 is a sequence.
  constexpr std::string_view kOrder =
      "country A1 A2 A3 A4 A5 A6 PRM PRD RD STS POD POM RDSEC RDBR RDSUBBR HNO HNS LMK LOC FLR NAM PC BLD "
      "UNIT ROOM "
      "SEAT PLC PCN POBOX ADDCODE";
  std::string elements;
  for (const std::string_view name : split_words(kOrder)) {
    if (const auto found = civic.find(std::string(name)); found != civic.end()) {
      elements += fmt::format("<ca:{0}>{1}</ca:{0}>", name, escape_xml(found->second));
    }
  }
  return R"(<ca:civicAddress xmlns:ca="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr">)" + elements +
         "</ca:civicAddress>";
}

}  // namespace

std::string multipart(std::span<const BodyPart> parts) {
  const std::string_view boundary = kMultipartType.substr(kMultipartType.find('=') + 1);
  std::string body;
  for (const BodyPart& part : parts) {
    body += fmt::format("--{}\r\nContent-Type: {}\r\n", boundary, part.type);
    if (!part.id.empty()) body += fmt::format("Content-ID: <{}>\r\n", part.id);
    if (!part.disposition.empty()) body += fmt::format("Content-Disposition: {}\r\n", part.disposition);
    body += "\r\n" + part.content + "\r\n";
  }
  return body + fmt::format("--{}--\r\n", boundary);
}

std::string pidf_lo(std::string_view entity, std::string_view shape, const protocol::Position& position,
                    const protocol::CivicAddress& civic) {
  constexpr std::string_view kDocument = R"(<?xml version="1.0" encoding="UTF-8"?>
<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10"
 xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0" entity="{}">
<tuple id="caller"><status><gp:geopriv>
<gp:location-info>{}</gp:location-info>
<gp:usage-rules/>
</gp:geopriv></status></tuple>
</presence>)";
  const std::string location = shape == "civic" ? civic_address(civic) : geometry(shape, position);
  return replace_all(fmt::format(kDocument, escape_xml(entity), location), "\n", "\r\n");
}

std::string ecall_data(bool automatic) {
  return protocol::sample_msd(automatic).encode();
}

BodyPart padding_part(std::size_t size, const std::string& id) {
  std::string comment;
  while (comment.size() < size) comment += "ThisIsATestAndThereIsNoEmergency";
  return {
      "application/EmergencyCallData.Comment+xml", id, "by-reference;handling=optional",
      fmt::format(R"(<EmergencyCallData.Comment xmlns="urn:ietf:params:xml:ns:EmergencyCallData:Comment">)"
                  "<DataProviderReference>{}</DataProviderReference><Comment>{}</Comment></"
                  "EmergencyCallData.Comment>",
                  id, comment)};
}

std::string escape_xml(std::string_view text) {
  return replace_all(replace_all(text, "&", "&amp;"), "<", "&lt;");
}

}  // namespace soscheck::endpoint
